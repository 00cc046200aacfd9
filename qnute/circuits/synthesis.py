"""Rotations and measurement settings as Qiskit circuits."""

import numpy as np
from qiskit import QuantumCircuit

from qnute.algebra.pools import AXIS_X, AXIS_Y, AXIS_Z
from qnute.algebra.preparation import prepare
from qnute.algebra.rotations import Part, Turn, Turns
from qnute.circuits.cost import gate_order
from qnute.types import Array, State


def preparation_circuit(state: State) -> QuantumCircuit:
    circuit = QuantumCircuit(len(state).bit_length() - 1)
    for rotations in prepare(state):
        append_rotations(circuit, rotations)
    return circuit


def append_rotations(circuit: QuantumCircuit, rotations: Part) -> None:
    """Each layer as one multiplexed rotation of its pivot, between two CNOT fans."""
    if isinstance(rotations, Turns):
        for turn in rotations.each:
            _append_turn(circuit, turn)
        return
    layers, order = rotations.pool.layers, gate_order(rotations.pool)
    angles = 2 * layers.sign * rotations.coefficients()[layers.strings]
    members = np.split(order, np.flatnonzero(np.diff(layers.layer[order])) + 1)
    turns = {AXIS_Y: circuit.ry, AXIS_X: circuit.rx, AXIS_Z: circuit.rz}
    circuit.global_phase += rotations.global_phase
    for mask, axis, strings in zip(layers.masks.tolist(), layers.axes, members, strict=True):
        pivot = _fan(circuit, mask)
        # Where its control is set, this gate reverses the sense of all later turns.
        toggle = circuit.cz if axis == AXIS_X else circuit.cx
        controls = [0, *layers.controls[strings].tolist(), 0]
        for before, after, angle in zip(controls, controls[1:], [*angles[strings], None]):  # noqa: B905
            for bit in _set_bits(before ^ after):
                toggle(bit + (bit >= pivot), pivot)
            if angle is not None:
                turns[axis](angle, pivot)
        _fan(circuit, mask)


def _append_turn(circuit: QuantumCircuit, turn: Turn) -> None:
    """A ladder gathers the string's parity on its highest qubit, which is then turned."""
    qubits, gathering = _set_bits(turn.x | turn.z), QuantumCircuit(circuit.num_qubits)
    if not qubits:
        circuit.global_phase -= turn.angle
        return
    if len(qubits) == 1:
        gate = circuit.rz if not turn.x else circuit.ry if turn.z else circuit.rx
        gate(2 * turn.angle, qubits[0])
        return
    for qubit in _set_bits(turn.x & ~turn.z):
        gathering.h(qubit)
    for qubit in _set_bits(turn.x & turn.z):
        gathering.rx(np.pi / 2, qubit)
    gathering.cx(qubits[:-1], qubits[1:])
    circuit.compose(gathering, inplace=True)
    circuit.rz(2 * turn.angle, qubits[-1])
    circuit.compose(gathering.inverse(), inplace=True)


def setting_circuit(
    qubits: int, mask: int, shifted: bool, on_a_line: bool = False
) -> QuantumCircuit:
    """The change of basis before a setting's measurement."""
    circuit = QuantumCircuit(qubits)
    if mask:
        pivot = mask.bit_length() - 1
        if on_a_line:
            for target in ladder(mask):
                circuit.cx(target + 1, target)
        else:
            _fan(circuit, mask)
        if shifted:
            circuit.sdg(pivot)
        circuit.h(pivot)
    return circuit


def ladder(mask: int) -> list[int]:
    """The targets of CNOTs, each from the qubit above, that leave only the mask's pivot set.

    Gaps are filled from the top, and then the bits are cleared from the bottom: 0b101 gives
    the targets 1, 0, 1, and becomes 0b111, 0b110 and 0b100.
    """
    lowest, *_, pivot = _set_bits(mask) * 2
    gaps = [bit for bit in reversed(range(lowest, pivot)) if not mask >> bit & 1]
    return gaps + list(range(lowest, pivot))


def ladder_outcomes(mask: int, size: int) -> Array:
    """For each outcome of the setting with a fan, the one that it has with a ladder."""
    outcomes = np.arange(size)
    if not mask:
        return outcomes
    pivot = outcomes & (1 << (mask.bit_length() - 1))
    outcomes ^= pivot
    for target in ladder(mask):
        outcomes ^= (outcomes >> 1) & (1 << target)
    return np.asarray(outcomes | pivot)


def _fan(circuit: QuantumCircuit, mask: int) -> int:
    *others, pivot = _set_bits(mask)
    for qubit in others:
        circuit.cx(pivot, qubit)
    return pivot


def _set_bits(mask: int) -> list[int]:
    return [bit for bit in range(mask.bit_length()) if mask >> bit & 1]
