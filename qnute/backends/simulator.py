"""Aer's simulator, ideal or with the noise of a fake device."""

import zlib
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel
from qiskit_aer.noise.device import basic_device_gate_errors, basic_device_readout_errors
from qiskit_aer.primitives import SamplerV2

from qnute.backends.circuit_backend import counts_of
from qnute.circuits.devices import Patch, restricted_target
from qnute.types import Counts


class PatchSimulator(AerSimulator):  # type: ignore[misc]
    """Aer with the noise of one patch. A whole large device's takes seconds for every job."""

    @classmethod
    def of(cls, patch: Patch) -> "PatchSimulator":
        if patch.target is None:
            return cls(method="statevector", max_parallel_threads=1)
        wires = {qubit: qubit for qubit in patch.physical}
        target = restricted_target(patch.target, wires, patch.target.num_qubits)
        noise = NoiseModel(basis_gates=list(target.operation_names))
        for qubits, error in basic_device_readout_errors(target=target):
            noise.add_readout_error(error, qubits)
        for name, qubits, error in basic_device_gate_errors(target=target):
            noise.add_quantum_error(error, name, qubits)
        # Trajectories would seed shot by shot, and overlap from one circuit to the next.
        return cls(method="density_matrix", noise_model=noise, max_parallel_threads=1)

    def run(self, circuits: list[QuantumCircuit], *args: Any, **options: Any) -> Any:
        # The IBM runtime's local mode runs each circuit of a job alone, under the same seed.
        entropy = [options["seed_simulator"], zlib.crc32(circuits[0].name.encode())]
        options["seed_simulator"] = int(np.random.SeedSequence(entropy).generate_state(1)[0])
        return super().run(circuits, *args, **options)

    def __deepcopy__(self, memo: Any) -> "PatchSimulator":
        return self  # local mode copies its simulator for every job, and only sets the seed

    def counts(self, circuits: list[QuantumCircuit], shots: int, seed: int) -> Counts:
        return counts_of(
            SamplerV2.from_backend(self, seed=seed).run(circuits, shots=shots).result()
        )
