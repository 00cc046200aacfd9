"""The circuits of one measurement, made to fit a device."""

import io
from dataclasses import dataclass

import numpy as np
from qiskit import QuantumCircuit, qpy

from qnute.backends.ideal import IdealCircuit
from qnute.backends.measurement.settings import Settings
from qnute.circuits.cost import Gates
from qnute.circuits.devices import Patch, Placed
from qnute.circuits.synthesis import append_rotations, ladder_outcomes, setting_circuit
from qnute.types import Array, Frequencies, Snapshot


@dataclass(frozen=True)
class Compiled:
    """One circuit for each setting, and then two for the read-out's calibration, if any."""

    circuits: list[QuantumCircuit]
    places: Array  # by circuit, the wire on which each logical qubit ends
    largest: Gates


class Compiler:
    """Keeps a cumulative circuit compiled, so that only its new part is compiled at each step."""

    def __init__(self, ideal: IdealCircuit, patch: Patch, *, calibrates: bool) -> None:
        self._ideal, self._calibrates = ideal, calibrates
        ideal.keeps_parts, self._start = ideal.cumulative, ideal.start
        self.move_to(patch)

    def move_to(self, patch: Patch) -> None:
        """Go on as if the run had begun on these qubits."""
        self.patch, self._compiled_parts = patch, 0
        self._body: Placed | None = None

    def compile(self, settings: Settings) -> Compiled:
        patch, body = self.patch, self._current_body()
        placed = [
            patch.extend(
                body, setting_circuit(patch.qubits, int(mask), bool(shifted), patch.on_a_line)
            )
            for mask, shifted in zip(settings.masks, settings.shifted, strict=True)
        ]
        if self._calibrates:
            flip = QuantumCircuit(patch.qubits)
            flip.x(flip.qubits)
            placed += [Placed.empty(patch.qubits), patch.extend(Placed.empty(patch.qubits), flip)]
        circuits = [patch.measured(item, f"circuit{at}") for at, item in enumerate(placed)]
        largest = Gates(
            max(circuit.num_nonlocal_gates() for circuit in circuits),
            max(circuit.depth() for circuit in circuits),
        )
        return Compiled(circuits, np.array([item.places for item in placed]), largest)

    def in_order(self, frequencies: Frequencies, settings: Settings) -> Frequencies:
        """With the outcomes numbered as `Settings` has them."""
        if not self.patch.on_a_line:
            return frequencies
        orders = [ladder_outcomes(int(mask), settings.size) for mask in settings.masks]
        return np.take_along_axis(frequencies, np.array(orders), axis=1)

    def snapshot(self) -> Snapshot:
        if not self._ideal.cumulative:
            return {}
        body, stream = self._current_body(), io.BytesIO()
        qpy.dump(body.circuit, stream)
        circuit = np.frombuffer(stream.getvalue(), dtype=np.uint8)
        return {"circuit": circuit, "places": np.array(body.places)}

    def restore(self, snapshot: Snapshot) -> None:
        if self._ideal.cumulative:
            [circuit] = qpy.load(io.BytesIO(snapshot["circuit"].tobytes()))
            self._body = Placed(circuit, tuple(snapshot["places"].tolist()))
            self._start = self._ideal.start

    def _current_body(self) -> Placed:
        patch, ideal = self.patch, self._ideal
        if self._body is None or not ideal.cumulative or self._start is not ideal.start:
            self._body = patch.extend(Placed.empty(patch.qubits), ideal.preparation.circuit())
            self._start, self._compiled_parts = ideal.start, 0
        for rotations in ideal.parts[self._compiled_parts :] if ideal.cumulative else ():
            logical = QuantumCircuit(patch.qubits)
            append_rotations(logical, rotations)
            self._body = patch.extend(self._body, logical)
        self._compiled_parts = len(ideal.parts)
        return self._body
