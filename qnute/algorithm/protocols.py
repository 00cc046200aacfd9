"""What the time loop asks of whatever holds the state."""

from collections.abc import Callable, Iterable
from typing import Any, Protocol

from qnute.algebra.operator import Operator
from qnute.algebra.rotations import Part
from qnute.algorithm.fitting.fit import Fit
from qnute.algorithm.fitting.systems import System
from qnute.circuits.cost import Cost
from qnute.circuits.preparation import Preparation
from qnute.types import Array, Masks, Snapshot, State


class Observation(Protocol):
    """What has been learnt about the current state."""

    @property
    def least_damping(self) -> float:
        """The δ that the noise of this observation calls for."""

    @property
    def is_reconstructed(self) -> bool:
        """Whether it is a whole state that was worked out from counts."""

    def entries(self, masks: Masks) -> Array:
        """Row m is ρ[k ^ m, k], which gives every Pauli string with that X mask."""

    def regularised(self) -> "Observation":
        """The same, with whatever can be told to be noise taken out."""

    def expectation(self, operator: Operator) -> complex:
        """Refused if it needs a setting that was not measured."""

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

    initial: State
    cost: Cost

    @property
    def state(self) -> State:
        """The ideal circuit's state, which no device could show."""

    @property
    def is_sampled(self) -> bool:
        """Whether observations come from counts."""

    @property
    def reconstructs(self) -> bool:
        """Whether an observation is the state as reconstructed from counts."""

    @property
    def appends(self) -> bool:
        """Whether rotations join one growing circuit, or each new state is prepared afresh."""

    def measure(self, observables: Iterable[Any]) -> Array:
        """The expectation values, from one job, of each Pauli label, `SparsePauliOp` or matrix."""

    def rotate(self, label: str, angle: float) -> None:
        """Append exp(−i · angle · P) for a Pauli label, whose rightmost letter is qubit 0."""

    def observe(self, masks: Masks | None = None) -> Observation:
        """Measure these X masks, or those that give the amplitudes.

        The last measurement is reused if it holds them, and the state is unchanged since.
        """

    def entries(self, masks: Masks) -> Array:
        """As an observation's. Whatever the last one lacks is measured, in one job."""

    def yardstick(self, aim: Callable[[State], State]) -> Callable[[], float]:
        """The ideal state's distance from where `aim` takes it now: to judge, never to choose."""

    def apply(self, rotations: Part) -> None:
        """Append to the circuit."""

    def prepare(self, preparation: Preparation | State, forecast: State | None = None) -> None:
        """Replace the circuit. `forecast` is what the next reconstruction should be near."""

    def snapshot(self) -> Snapshot: ...

    def restore(self, snapshot: Snapshot) -> None: ...
