"""The circuit of a staircase, on a line of qubits and without swaps."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from qnute.algorithm.methods.staircase.real_gates import MOST_FITTED_WIDTH, fit_gate, planned_czs
from qnute.algorithm.methods.staircase.truncation import principal_rows
from qnute.circuits.cost import Gates
from qnute.circuits.gate_list import (
    Gate,
    as_circuit,
    count,
    synthesise_on_a_line,
    synthesised_cnots,
)
from qnute.types import Array, Matrix, State

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

# A singular value under this is rounding, and costs no gates.
_NEGLIGIBLE = 1e-12


@dataclass(frozen=True, eq=False)
class StaircasePreparation:
    """`state` is normalised, and is one that `truncate` leaves as it is."""

    state: State
    width: int

    @property
    def qubits(self) -> int:
        return len(self.state).bit_length() - 1

    def gates(self) -> Gates:
        """Without the synthesis, which is slow."""
        return planned_gates(self.qubits, self.width, real=not np.iscomplexobj(self.state))

    def counted_gates(self) -> Gates:
        return count(self._synthesised[0], self.qubits)

    def circuit(self) -> "QuantumCircuit":
        gates, phase = self._synthesised
        return as_circuit(gates, self.qubits, phase)

    @cached_property
    def _synthesised(self) -> tuple[list[Gate], float]:
        """The gates and the global phase, found by undoing one stair at a time from the last."""
        gates: list[Gate] = []
        rest, phase, index = self.state, 0.0, np.arange(1 << self.width)
        for lowest in range(self.qubits - self.width + 1):
            rows = rest.reshape(-1, len(index))
            values, basis = principal_rows(rows)
            # The first stair starts from |0…0⟩, and the others with their lowest qubit in |0⟩.
            inputs = index[:1] if len(rows) == 1 else index[::2]
            columns = basis[values > _NEGLIGIBLE][: len(inputs)].T
            stair, unitary, own_phase = _stair(columns, inputs)
            rest, phase = (rows @ unitary[:, inputs].conj()).ravel(), phase + own_phase
            gates[:0] = [
                gate._replace(qubits=tuple(q + lowest for q in gate.qubits)) for gate in stair
            ]
        return gates, phase + float(np.angle(rest[0]))


def planned_gates(qubits: int, width: int, *, real: bool) -> Gates:
    """For a state of the full bond."""
    bond = 1 << (width - 1)
    if real and width <= MOST_FITTED_WIDTH:
        ranks = (min(bond, 2**above) for above in range(1, qubits - width + 1))
        two_qubit = sum(
            planned_czs(width, each) for each in (2 * bond - 1, *(bond * r for r in ranks))
        )
    else:
        two_qubit = (qubits - width + 1) * synthesised_cnots(width)
    return Gates(two_qubit, 2 * two_qubit + qubits)


def _stair(columns: Matrix, inputs: Array) -> tuple[list[Gate], Matrix, float]:
    """Gates that take the span of the basis states `inputs` to one that holds the columns."""
    size = len(columns)
    others = np.setdiff1d(np.arange(size), inputs)
    if size <= 1 << MOST_FITTED_WIDTH and not np.iscomplexobj(columns):
        return *fit_gate(columns, others), 0.0
    # A random completion keeps Qiskit away from special cases, which it only approximates.
    filling = np.random.default_rng(0).normal(size=(size, size - columns.shape[1]))
    unitary = np.empty((size, size), dtype=complex)
    unitary[:, np.concatenate([inputs, others])] = np.linalg.qr(np.hstack([columns, filling]))[0]
    gates, phase = synthesise_on_a_line(unitary)
    return gates, unitary if np.iscomplexobj(columns) else unitary.real, phase
