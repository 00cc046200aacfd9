"""The exact step, taken by a classical computer."""

from collections.abc import Iterable

from qnute.algorithm.schedule import Piece
from qnute.algorithm.stepper import POOR_RESIDUAL, Stepper
from qnute.algorithm.steppers.propagator import propagator
from qnute.declarations import Parameters
from qnute.types import State


class Exponential(Stepper):
    """ψ ← e^(LΔt) ψ, which is exact and stable for a step of any length.

    It needs all the amplitudes, and a classical computer takes the step. Do not use it to ask
    what a device could do alone.
    """

    name = "exponential"

    def advance(self, piece: Piece, state: State) -> State:
        return propagator(piece)(state)

    @classmethod
    def causes(cls, run: Parameters, residual: float, substeps: int) -> Iterable[str]:
        # The aim is exact, but a move to a distant one can be hard to fit.
        if residual > POOR_RESIDUAL and run.domain_size == run.qubits:
            yield "the length of a step (take more steps)"
