"""A circuit as a plain list, which can be counted without Qiskit."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

from qnute.circuits.cost import Gates
from qnute.types import Matrix

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

_WIDEST_DIRECT = 2  # Qiskit splits any wider gate


class Gate(NamedTuple):
    name: str  # of the method of `QuantumCircuit` that adds it
    qubits: tuple[int, ...]
    angles: tuple[float, ...] = ()


def count(gates: Iterable[Gate], qubits: int) -> Gates:
    two_qubit, depths = 0, [0] * qubits
    for _, (first, *others), _ in gates:
        last = others[0] if others else first
        depths[first] = depths[last] = max(depths[first], depths[last]) + 1
        two_qubit += len(others)
    return Gates(two_qubit, max(depths))


def as_circuit(gates: Iterable[Gate], qubits: int, global_phase: float) -> "QuantumCircuit":
    from qiskit import QuantumCircuit  # noqa: PLC0415 (slow to import)

    circuit = QuantumCircuit(qubits, global_phase=global_phase)
    for gate in gates:
        getattr(circuit, gate.name)(*gate.angles, *gate.qubits)
    return circuit


def synthesise_on_a_line(unitary: Matrix) -> tuple[list[Gate], float]:
    """Qiskit's synthesis of any unitary, with CNOTs between neighbours only, and its phase."""
    from qiskit import transpile  # noqa: PLC0415 (slow to import)
    from qiskit.synthesis import qs_decomposition  # noqa: PLC0415

    circuit = transpile(qs_decomposition(unitary), basis_gates=["u", "cx"], optimization_level=0)
    places = {qubit: at for at, qubit in enumerate(circuit.qubits)}
    gates: list[Gate] = []
    for item in circuit.data:
        qubits = tuple(places[qubit] for qubit in item.qubits)
        gates += _bridge(*qubits) if item.name == "cx" else [Gate("u", qubits, tuple(item.params))]
    return gates, float(circuit.global_phase)


def synthesised_cnots(width: int) -> int:
    """What `synthesise_on_a_line` takes: four narrower gates, and the bridged CNOTs between."""
    if width <= _WIDEST_DIRECT:
        return 3 * (width - 1)
    return 4 * synthesised_cnots(width - 1) + 25 + 6 * (width - 3) * (1 << width)


def _bridge(control: int, target: int) -> Iterator[Gate]:
    """A CNOT across the qubits between, which it leaves as they were.

    From 0 to 2 it is (0→1)(1→2)(0→1)(1→2): qubit 2 gains a ^ b, and then b again.
    """
    way = 1 if target > control else -1
    links = [Gate("cx", (at, at + way)) for at in range(control, target, way)]
    for chain in (links, links[1:]):
        yield from chain + chain[-2::-1]
