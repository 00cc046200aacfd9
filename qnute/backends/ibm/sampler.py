"""Handing circuits to the runtime's Sampler, on a fake device or a real one."""

from typing import Any

from qiskit import QuantumCircuit
from qiskit_ibm_runtime import Sampler


def submit(mode: Any, circuits: list[QuantumCircuit], shots: int, options: dict[str, Any]) -> Any:
    return Sampler(mode=mode, options=options).run(circuits, shots=shots)
