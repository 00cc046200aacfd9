"""The few qubits of a device that a run uses, and circuits made to fit them."""

from dataclasses import dataclass
from functools import cache
from typing import Any

from qiskit import QuantumCircuit
from qiskit.transpiler import Target, generate_preset_pass_manager

from qnute.errors import InputError

_USED_OPERATIONS = ("rz", "sx", "x", "u1", "u2", "u3", "cx", "cz", "ecr", "measure")


@dataclass(frozen=True)
class Placed:
    """A compiled circuit. Routing has left logical qubit i on its wire places[i]."""

    circuit: QuantumCircuit
    places: tuple[int, ...]

    @classmethod
    def empty(cls, qubits: int) -> "Placed":
        return cls(QuantumCircuit(qubits), tuple(range(qubits)))


class Patch:
    """Connected qubits of a device. Without a target they are ideal, and all connected.

    Compiling for the patch alone keeps every circuit on the qubits that are calibrated.
    """

    def __init__(
        self, qubits: int, target: Target | None = None, physical: list[int] | None = None
    ) -> None:
        self.qubits, self.target = qubits, target
        self.physical = list(range(qubits))
        if target is not None:
            self.physical = physical or best_qubits(target, qubits)
            wires = {qubit: wire for wire, qubit in enumerate(self.physical)}
            # Higher optimisation levels delete the small rotations that QNUTE is made of.
            self._passes = generate_preset_pass_manager(
                optimization_level=1,
                target=restricted_target(target, wires, qubits),
                initial_layout=list(range(qubits)),
                seed_transpiler=0,
            )

    def extend(self, placed: Placed, logical: QuantumCircuit) -> Placed:
        """Compile only the new part, so that a growing circuit is not compiled over and over."""
        part, places = QuantumCircuit(self.qubits).compose(logical, placed.places), placed.places
        if self.target is not None:
            part = self._passes.run(part)
            moved = part.layout.final_index_layout()
            places = tuple(moved[place] for place in places)
        return Placed(placed.circuit.compose(part), places)

    def measured(self, placed: Placed, name: str) -> QuantumCircuit:
        """On the whole device, with logical qubit i read into bit i."""
        width = self.qubits if self.target is None else self.target.num_qubits
        circuit = QuantumCircuit(width, self.qubits, name=name)
        circuit.compose(placed.circuit, self.physical, inplace=True)
        circuit.measure([self.physical[place] for place in placed.places], range(self.qubits))
        return circuit


@cache
def fake_target(name: str) -> Target:
    from qiskit_ibm_runtime import fake_provider  # noqa: PLC0415 (optional, and slow to import)

    for candidate in vars(fake_provider).values():
        if getattr(candidate, "backend_name", None) == name:
            return candidate().target
    raise InputError(f"device: {name} is not a fake device; give one such as fake_manila.")


def best_qubits(target: Target, count: int) -> list[int]:
    """Grow a connected set from every qubit, always by the least error, and keep the best."""
    readout = {qubits[0]: _error(entry) for qubits, entry in target["measure"].items()}
    links: dict[int, dict[int, float]] = {qubit: {} for qubit in readout}
    for name in set(target.operation_names).intersection(("cx", "cz", "ecr")):
        for (one, other), entry in target[name].items():
            # A link is used many times in a circuit, and a read-out once.
            links[one][other] = links[other][one] = 10 * _error(entry)
    grown = []
    for start in links:
        chosen, total = [start], readout[start]
        while len(chosen) < count:
            options = [
                (error + readout[other], other)
                for qubit in chosen
                for other, error in links[qubit].items()
                if other not in chosen
            ]
            if not options:
                break
            error, nearest = min(options)
            chosen, total = [*chosen, nearest], total + error
        if len(chosen) == count:
            grown.append((total, sorted(chosen)))
    if not grown:
        raise InputError(f"device: it has no {count} connected qubits. Choose a larger one.")
    return min(grown)[1]


def restricted_target(target: Target, wires: dict[int, int], width: int) -> Target:
    """Only the operations on the qubits in `wires`, which it also renumbers."""
    properties = target.qubit_properties
    if properties and width != target.num_qubits:
        properties = [properties[qubit] for qubit in wires]
    restricted = Target(num_qubits=width, dt=target.dt, qubit_properties=properties)
    for name in filter(target.operation_names.__contains__, _USED_OPERATIONS):
        entries = {
            tuple(wires[qubit] for qubit in qubits): entry
            for qubits, entry in target[name].items()
            if all(qubit in wires for qubit in qubits)
        }
        if entries:
            restricted.add_instruction(target.operation_from_name(name), entries, name=name)
    return restricted


def _error(entry: Any) -> float:
    return float(getattr(entry, "error", None) or 0.0)
