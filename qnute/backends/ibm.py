"""Circuits through the IBM runtime's Sampler. This file runs them on a fake device."""

from abc import abstractmethod
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit_ibm_runtime import Sampler

from qnute.algorithm.pauli import Array
from qnute.backends.aer import PatchSimulator
from qnute.backends.circuit_backend import CircuitBackend, counts_of
from qnute.backends.cost import split_into_jobs
from qnute.backends.devices import Patch, fake_target
from qnute.backends.measured import Sampling


class Ibm(CircuitBackend):
    @abstractmethod
    def _job_counts(self, part: int, circuits: list[QuantumCircuit], shots: int) -> Array:
        """Run one of a measurement's jobs."""

    def _counts(self, circuits: list[QuantumCircuit]) -> Array:
        counts = np.zeros((len(circuits), len(self.state)), dtype=np.int64)
        for part, (rows, shots) in enumerate(split_into_jobs(len(circuits), self._sampling.shots)):
            counts[rows] += self._job_counts(part, [circuits[row] for row in rows], shots)
        return counts


class LocalIbm(Ibm):
    """The runtime's local mode. A seed repeats it, so it needs no journal."""

    def __init__(self, initial: Array, sampling: Sampling, device: str) -> None:
        qubits = len(initial).bit_length() - 1
        super().__init__(initial, sampling, Patch(qubits, fake_target(device)))
        self._simulator = PatchSimulator.of(self._patch)

    def _job_counts(self, part: int, circuits: list[QuantumCircuit], shots: int) -> Array:
        options = {"simulator": {"seed_simulator": self._simulator_seed(part)}}
        return counts_of(submit(self._simulator, circuits, shots, options).result())


def submit(mode: Any, circuits: list[QuantumCircuit], shots: int, options: dict[str, Any]) -> Any:
    return Sampler(mode=mode, options=options).run(circuits, shots=shots)
