"""The run's circuit without noise: the state that it prepares, and its size."""

from collections.abc import Callable

from qnute.algebra.rotations import Rotations
from qnute.circuits.cost import Gates, pool_gates
from qnute.circuits.preparation import Preparation, TreePreparation
from qnute.types import State


class IdealCircuit:
    """A preparation and, if it is `cumulative`, the rotations appended since.

    Otherwise each new state is prepared afresh.
    """

    def __init__(self, initial: State, *, cumulative: bool) -> None:
        self.cumulative = cumulative
        self.listener: Callable[[Rotations], None] | None = None  # hears of each appended part
        self.prepare(TreePreparation(initial))

    def prepare(self, preparation: Preparation) -> None:
        self.preparation, self.state, self.appended = preparation, preparation.state, Gates()

    def apply(self, rotations: Rotations) -> None:
        self.state = rotations.apply(self.state)
        if self.cumulative:
            self.appended += pool_gates(rotations.pool)
        else:
            self.preparation = TreePreparation(self.state)
        if self.listener:
            self.listener(rotations)

    def gates(self) -> Gates:
        return self.preparation.gates() + self.appended
