"""The fixed circuit: its state, that state's derivatives, and its gates."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from qnute.circuits.cost import Gates
from qnute.types import Angles, Array, Matrix, State

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


@dataclass(frozen=True)
class Ansatz:
    """A rotation of every qubit, and then `layers` times a line of CNOTs and another such rotation.

    For real states a rotation is RY, and this is Qiskit's `real_amplitudes`. For complex states
    it is RY and then RZ, as in `efficient_su2`. Both have linear entanglement, and their angles
    in Qiskit's order. A complex circuit has one more angle at the end, its global phase.
    """

    qubits: int
    layers: int
    real: bool

    @property
    def rotations(self) -> int:
        """The number of angles, without the global phase."""
        return (self.layers + 1) * self._axes * self.qubits

    @property
    def angle_count(self) -> int:
        return self.rotations + (not self.real)

    def gates(self) -> Gates:
        """As everywhere in qnute, the depth counts the layers as running one after another."""
        cnots = self.layers * (self.qubits - 1)
        return Gates(cnots, cnots + (self.layers + 1) * self._axes)

    def state(self, angles: Angles) -> State:
        return np.asarray(self._simulate(angles, with_tangents=False)[0])

    def state_and_tangents(self, angles: Angles) -> tuple[State, Matrix]:
        """ψ, and a matrix whose row k is ∂ψ/∂θₖ."""
        rows = self._simulate(angles, with_tangents=True)
        return rows[0], rows[1:]

    def circuit(self, angles: Angles) -> "QuantumCircuit":
        from qiskit import QuantumCircuit  # noqa: PLC0415 (slow to import)

        circuit = QuantumCircuit(self.qubits, global_phase=0 if self.real else angles[-1])
        for layer, by_axis in enumerate(self._by_layer(angles)):
            for qubit in range(self.qubits - 1 if layer else 0):
                circuit.cx(qubit, qubit + 1)
            for rotate, by_qubit in zip((circuit.ry, circuit.rz), by_axis, strict=False):
                for qubit, angle in enumerate(by_qubit):
                    rotate(angle, qubit)
        return circuit

    def _simulate(self, angles: Angles, *, with_tangents: bool) -> Matrix:
        """Row 0 is the state. A tangent joins at its own gate, and then passes all later ones."""
        by_layer, middle = self._by_layer(angles), self.qubits // 2
        # With a state folded into a matrix, the high qubits act from the left and the low ones
        # from the right. So a layer of RY needs two matrices of side √N, and none of side N.
        low, high = _ry_matrices(by_layer[:, 0, :middle]), _ry_matrices(by_layer[:, 0, middle:])
        size = 1 << self.qubits
        rows = np.eye(1, size, dtype=float if self.real else complex)
        for layer, by_axis in enumerate(by_layer):
            folded = rows[:, self._before_cnots].reshape(len(rows), -1, 1 << middle)
            rows = (high[layer] @ folded @ low[layer].T).reshape(-1, size)
            if with_tangents:  # -iY/2 for each qubit
                rows = np.concatenate([rows, -self._half_z * rows[0][self._flipped]])
            if not self.real:
                rows *= np.exp(-1j * (by_axis[1] @ self._half_z))
                if with_tangents:  # -iZ/2 for each qubit
                    rows = np.concatenate([rows, -1j * self._half_z * rows[0]])
        if self.real:
            return rows
        rows *= np.exp(1j * angles[-1])
        return np.concatenate([rows, 1j * rows[:1]]) if with_tangents else rows

    def _by_layer(self, angles: Angles) -> Angles:
        """Indexed by layer, axis and qubit."""
        return angles[: self.rotations].reshape(-1, self._axes, self.qubits)

    @property
    def _axes(self) -> int:
        return 1 if self.real else 2

    @cached_property
    def _before_cnots(self) -> Array:
        """Where each amplitude was before the line of CNOTs, which leaves |0…0⟩ alone.

        The line turns each bit into the parity of those up to it, so two neighbours' XOR undoes it.
        """
        index = np.arange(1 << self.qubits)
        return np.asarray((index ^ (index << 1)) % len(index))

    @cached_property
    def _flipped(self) -> Array:
        """Row q holds every index with qubit q flipped."""
        return np.asarray(np.arange(1 << self.qubits) ^ (1 << np.arange(self.qubits))[:, None])

    @cached_property
    def _half_z(self) -> Array:
        """Row q is the diagonal of Z/2 on qubit q."""
        return np.where(self._flipped > np.arange(1 << self.qubits), 0.5, -0.5)


@dataclass(frozen=True, eq=False)
class AnsatzPreparation:
    """The fixed circuit at given angles."""

    ansatz: Ansatz
    angles: Angles

    @cached_property
    def state(self) -> State:
        return self.ansatz.state(self.angles)

    def gates(self) -> Gates:
        return self.ansatz.gates()

    def circuit(self) -> "QuantumCircuit":
        return self.ansatz.circuit(self.angles)


def _ry_matrices(angles: Angles) -> Array:
    """For each row of angles, the Kronecker product of their RY gates, with the first lowest."""
    cos, sin = np.cos(angles.T / 2), np.sin(angles.T / 2)
    gates = np.stack([cos, -sin, sin, cos], axis=-1).reshape(*cos.shape, 2, 1, 2, 1)
    product = np.ones((len(angles), 1, 1))
    for gate in gates:
        side = 2 * product.shape[1]
        product = (gate * product[:, None, :, None, :]).reshape(-1, side, side)
    return product
