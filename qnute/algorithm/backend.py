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
    def least_damping(self) -> float:
        """The δ that the noise of this observation calls for."""

    def regularised(self) -> "Observation":
        """The same, with whatever can be told to be noise taken out."""

    def expectation(self, operator: Operator) -> complex: ...

    def squared_growth(self, term: Operator, duration: float) -> float:
        """The paper's c² = 1 + 2Δt Re⟨h⟩."""

    def system(self, fit: Fit, factor: float) -> System:
        """For the displacement factor · term · ψ."""

    def amplitudes(self) -> Array:
        """The normalised state, with its signs or phases."""

    def magnitudes(self) -> Array:
        """The square roots of the basis states' probabilities."""


class Backend(Protocol):
    @property
    def state(self) -> Array:
        """The ideal circuit's state. It serves to judge a move, and never to choose one."""

    @property
    def is_sampled(self) -> bool:
        """Whether observations come from counts."""

    def observe(self, masks: Array) -> Observation:
        """Measure these X masks, unless the state is unchanged since they last were."""

    def apply(self, rotations: Rotations) -> None: ...

    def snapshot(self) -> Snapshot:
        """All that `restore` needs to carry on with identical numbers."""

    def restore(self, snapshot: Snapshot) -> None: ...
