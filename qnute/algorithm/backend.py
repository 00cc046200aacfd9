"""What the time loop asks of whatever holds the state."""

from typing import Protocol

from qnute.algorithm.methods import Fit
from qnute.algorithm.operator import Operator
from qnute.algorithm.pauli import Array
from qnute.algorithm.rotations import Rotations
from qnute.algorithm.systems import System

Snapshot = dict[str, Array]


class Observation(Protocol):
    """What has been learnt about the current state."""

    @property
    def noise(self) -> float:
        """The standard error of one Pauli expectation value."""

    def expectation(self, operator: Operator) -> complex: ...

    def system(self, fit: Fit, factor: float, floor: float) -> System:
        """For the displacement factor · term · ψ. Eigenvalues under `floor` count as noise."""

    def amplitudes(self) -> Array:
        """The normalised state, with its signs or phases."""

    def magnitudes(self) -> Array:
        """The square roots of the basis states' probabilities."""


class Backend(Protocol):
    @property
    def state(self) -> Array:
        """The ideal circuit's state: for diagnostics, and for the exponential step."""

    def observe(self, masks: Array) -> Observation:
        """Measure these X masks, unless the state is unchanged since they last were."""

    def apply(self, rotations: Rotations) -> None: ...

    def snapshot(self) -> Snapshot:
        """All that `restore` needs to carry on with identical numbers."""

    def restore(self, snapshot: Snapshot) -> None: ...
