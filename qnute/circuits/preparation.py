"""A circuit that prepares a state from |0…0⟩."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

import numpy as np

from qnute.circuits.cost import Gates, preparation_gates
from qnute.types import State

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


class Preparation(Protocol):
    @property
    def state(self) -> State: ...

    def gates(self) -> Gates: ...

    def circuit(self) -> "QuantumCircuit": ...


@dataclass(frozen=True, eq=False)
class TreePreparation:
    """Any state, by one multiplexed rotation a qubit: about 2ⁿ CNOTs."""

    state: State

    def gates(self) -> Gates:
        return preparation_gates(len(self.state).bit_length() - 1, not np.iscomplexobj(self.state))

    def circuit(self) -> "QuantumCircuit":
        from qnute.circuits.synthesis import preparation_circuit  # noqa: PLC0415 (loads Qiskit)

        return preparation_circuit(self.state)
