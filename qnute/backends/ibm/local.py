"""A fake device, in the IBM runtime's local mode."""

import numpy as np
from qiskit import QuantumCircuit

from qnute.algorithm.pauli import Array
from qnute.backends.aer import PatchSimulator
from qnute.backends.circuit_backend import CircuitBackend, counts_of
from qnute.backends.cost import split_into_jobs
from qnute.backends.devices import Patch, fake_target
from qnute.backends.ibm.sampler import submit
from qnute.backends.measured import Sampling


class LocalIbm(CircuitBackend):
    """A seed repeats it, so it needs no journal."""

    def __init__(self, initial: Array, sampling: Sampling, device: str) -> None:
        qubits = len(initial).bit_length() - 1
        super().__init__(initial, sampling, Patch(qubits, fake_target(device)))
        self._simulator = PatchSimulator.of(self._patch)

    def _counts(self, circuits: list[QuantumCircuit]) -> Array:
        counts = np.zeros((len(circuits), len(self.state)), dtype=np.int64)
        for part, (rows, shots) in enumerate(split_into_jobs(len(circuits), self._sampling.shots)):
            options = {"simulator": {"seed_simulator": self._simulator_seed(part)}}
            job = submit(self._simulator, [circuits[row] for row in rows], shots, options)
            counts[rows] += counts_of(job.result())
        return counts
