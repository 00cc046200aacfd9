"""A compiled circuit's size and length, counted piece by piece."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

# By an operation's name and wires, the seconds that it takes.
Lengths = Mapping[tuple[str, tuple[int, ...]], float]


class Tally(NamedTuple):
    """It goes wire by wire, as a piece's first gates may run beside the last ones before it."""

    two_qubit: int
    depths: tuple[int, ...]
    seconds: tuple[float, ...]  # infinite after a gate whose length is not known

    def after(self, piece: "QuantumCircuit", lengths: Lengths) -> "Tally":
        two_qubit, depths, seconds = self.two_qubit, list(self.depths), list(self.seconds)
        wire_of = {qubit: wire for wire, qubit in enumerate(piece.qubits)}
        for gate in piece.data:
            wires = tuple(wire_of[qubit] for qubit in gate.qubits)
            depth = max((depths[wire] for wire in wires), default=0)
            end = max((seconds[wire] for wire in wires), default=0.0)
            if not gate.is_directive():  # a barrier only makes its wires wait for each other
                two_qubit += len(wires) > 1
                depth, end = depth + 1, end + lengths.get((gate.name, wires), math.inf)
            for wire in wires:
                depths[wire], seconds[wire] = depth, end
        return Tally(two_qubit, tuple(depths), tuple(seconds))
