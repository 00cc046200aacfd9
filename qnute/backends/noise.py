"""A fake device's noise, as Aer derives it from the calibration."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from qiskit.quantum_info import Choi, Kraus
from qiskit_aer.noise import NoiseModel, QuantumError, ReadoutError
from qiskit_aer.noise.device import basic_device_gate_errors, basic_device_readout_errors

from qnute.circuits.devices import fake_target, restricted_target
from qnute.types import Array


@dataclass(frozen=True)
class Noise:
    """Of one patch. A whole large device's takes seconds for every job."""

    physical: tuple[int, ...]
    gates: list[tuple[str, tuple[int, ...], QuantumError]]
    readout: dict[int, ReadoutError]

    def on_device(self) -> NoiseModel:
        """For circuits as a device gets them."""
        model = self._of_gates(lambda qubit: qubit)
        for qubit, error in self.readout.items():
            model.add_readout_error(error, [qubit])
        return model

    @cached_property
    def on_wires(self) -> NoiseModel:
        """The gates' noise alone, for circuits on the patch's own wires."""
        return self._of_gates(self.physical.index)

    def confusions(self) -> Array:
        """By wire, what is read, and what was there."""
        return np.array([self.readout[qubit].probabilities.T for qubit in self.physical])

    def _of_gates(self, wire_of: Callable[[int], int]) -> NoiseModel:
        model = NoiseModel(basis_gates=[name for name, _, _ in self.gates])
        for name, qubits, error in self.gates:
            model.add_quantum_error(error, name, list(map(wire_of, qubits)))
        return model


@lru_cache(maxsize=8)
def patch_noise(device: str, physical: tuple[int, ...]) -> Noise:
    whole = fake_target(device)
    target = restricted_target(whole, {qubit: qubit for qubit in physical}, whole.num_qubits)
    readout = {qubit: error for (qubit,), error in basic_device_readout_errors(target=target)}
    errors = basic_device_gate_errors(target=target)
    gates = [(name, qubits, _as_one_channel(error)) for name, qubits, error in errors]
    return Noise(physical, gates, readout)


def _as_one_channel(error: QuantumError) -> QuantumError:
    """Aer would multiply out a mixture of up to 144 small circuits again for every job.

    Qiskit's own conversion to Kraus operators drops weights below 1e-8.
    """
    weights, vectors = np.linalg.eigh(Choi(error.to_quantumchannel()).data)
    size = 1 << error.num_qubits
    operators = (vectors * np.sqrt(weights.clip(0))).T.reshape(-1, size, size).swapaxes(1, 2)
    return QuantumError(Kraus(list(operators)))
