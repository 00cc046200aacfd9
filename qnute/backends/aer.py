"""Circuits on Aer."""

from typing import TYPE_CHECKING

from qnute.backends.circuit_backend import CircuitBackend
from qnute.backends.parameters import OF_DEVICES, OF_SAMPLING
from qnute.declarations import Parameters
from qnute.types import Counts, State

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


class Aer(CircuitBackend):
    """Circuits on Aer's Sampler, ideal or with the noise of a fake device."""

    name = "aer"
    parameters = (*OF_SAMPLING, *OF_DEVICES)

    def __init__(self, run: Parameters, initial: State) -> None:
        from qnute.backends.simulator import PatchSimulator  # noqa: PLC0415 (slow to import)

        super().__init__(run, initial)
        self._simulator = PatchSimulator.of(self.compiler.patch)

    def counts(self, circuits: list["QuantumCircuit"], shots: int, seed: int) -> Counts:
        return self._simulator.counts(circuits, shots, seed)
