"""The run's circuit without noise: the state that it prepares, and its size."""

from qnute.algebra.rotations import Part
from qnute.circuits.cost import Gates, part_gates
from qnute.circuits.preparation import Preparation, TreePreparation
from qnute.types import State


class IdealCircuit:
    """A preparation and, if it is `cumulative`, the rotations appended since.

    Otherwise each new state is prepared afresh.
    """

    def __init__(self, initial: State, *, cumulative: bool) -> None:
        self.cumulative = cumulative
        self.keeps_parts = False  # a long run's would fill the memory
        self.prepare(TreePreparation(initial))

    def prepare(self, preparation: Preparation) -> None:
        self.preparation, self.state, self.appended = preparation, preparation.state, Gates()
        self.start = preparation
        self.parts: list[Part] = []  # all that has followed the start

    def apply(self, rotations: Part) -> None:
        self.state = rotations.apply(self.state)
        if self.cumulative:
            self.appended += part_gates(rotations)
        else:
            self.preparation = TreePreparation(self.state)
        if self.keeps_parts:
            self.parts.append(rotations)

    def gates(self) -> Gates:
        return self.preparation.gates() + self.appended
