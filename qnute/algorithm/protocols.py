"""What the time loop asks of whatever holds the state."""

from typing import Protocol

from qnute.algebra.operator import Operator
from qnute.algebra.rotations import Rotations
from qnute.algorithm.fitting.fit import Fit
from qnute.algorithm.fitting.systems import System
from qnute.circuits.preparation import Preparation
from qnute.types import Masks, Snapshot, State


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

    def amplitudes(self) -> State:
        """The normalised state, with its signs or phases."""

    def magnitudes(self) -> State:
        """The square roots of the basis states' probabilities."""


class Device(Protocol):
    """A backend, as a method sees it."""

    @property
    def state(self) -> State:
        """The ideal circuit's state. It serves to judge a move, and never to choose one."""

    @property
    def is_sampled(self) -> bool:
        """Whether observations come from counts."""

    @property
    def reconstructs(self) -> bool:
        """Whether an observation is the state as reconstructed from counts."""

    def observe(self, masks: Masks | None = None) -> Observation:
        """Measure these X masks, or those that give the amplitudes.

        If the state is unchanged since the last measurement, that one is returned.
        """

    def apply(self, rotations: Rotations) -> None:
        """Append to the circuit."""

    def prepare(self, preparation: Preparation | State, forecast: State | None = None) -> None:
        """Replace the circuit. `forecast` is what the next reconstruction should be near."""

    def snapshot(self) -> Snapshot: ...

    def restore(self, snapshot: Snapshot) -> None: ...
