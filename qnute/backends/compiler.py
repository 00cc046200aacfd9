"""The circuits of one measurement, made to fit a device."""

import io
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from qiskit import QuantumCircuit, qpy

from qnute.backends.ideal import IdealCircuit
from qnute.backends.measurement.settings import Settings
from qnute.circuits.cost import Gates
from qnute.circuits.devices import Patch, Placed
from qnute.circuits.synthesis import append_rotations, ladder_outcomes, setting_circuit
from qnute.circuits.tally import Tally
from qnute.types import Array, Frequencies, Snapshot

_MOST_KEPT_SETTINGS = 2048  # all those of ten qubits


@dataclass(frozen=True)
class Compiled:
    """One circuit for each setting, and then two for the read-out's calibration, if any."""

    patch: Patch
    placed: list[Placed]

    def circuits(self) -> list[QuantumCircuit]:
        assert not any(item.continues for item in self.placed), "their start was handed over"
        return [self.patch.measured(item, f"circuit{at}") for at, item in enumerate(self.placed)]

    @property
    def places(self) -> Array:
        """By circuit, the wire on which each logical qubit ends."""
        return np.array([item.places for item in self.placed])

    @cached_property
    def tallies(self) -> list[Tally]:
        return [self.patch.measured_tally(item) for item in self.placed]

    @property
    def largest(self) -> Gates:
        return Gates(
            max(tally.two_qubit for tally in self.tallies),
            max(max(tally.depths) for tally in self.tallies),
        )


class Compiler:
    """Keeps a cumulative circuit compiled, so that only its new part is compiled at each step."""

    def __init__(self, ideal: IdealCircuit, patch: Patch, *, calibrates: bool) -> None:
        self._ideal, self._calibrates = ideal, calibrates
        ideal.keeps_parts, self._parts = ideal.cumulative, ideal.parts
        self.move_to(patch)

    def move_to(self, patch: Patch) -> None:
        """Go on as if the run had begun on these qubits."""

        @lru_cache(maxsize=_MOST_KEPT_SETTINGS)
        def fitted_setting(
            mask: int, shifted: bool, places: tuple[int, ...]
        ) -> tuple[QuantumCircuit, tuple[int, ...]]:
            return patch.fit(setting_circuit(patch.qubits, mask, shifted, patch.on_a_line), places)

        self.patch, self._compiled_parts, self._fitted_setting = patch, 0, fitted_setting
        self._body: Placed | None = None
        self._calibrations: list[Placed] = []
        if self._calibrates:
            empty, flip = Placed.empty(patch.qubits), QuantumCircuit(patch.qubits)
            flip.x(flip.qubits)
            self._calibrations = [empty, patch.extend(empty, flip)]

    def compile(self, settings: Settings) -> Compiled:
        patch, body = self.patch, self._current_body()
        placed = [
            patch.join(body, *self._fitted_setting(int(mask), bool(shifted), body.places))
            for mask, shifted in zip(settings.masks, settings.shifted, strict=True)
        ]
        return Compiled(patch, placed + self._calibrations)

    def hand_over(self) -> Placed:
        """The gates since the last call. Later circuits leave them out, but still count them."""
        body = self._current_body()
        self._body = replace(body, circuit=QuantumCircuit(self.patch.qubits), continues=True)
        return body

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
        return {
            "circuit": np.frombuffer(stream.getvalue(), dtype=np.uint8),
            "places": np.array(body.places),
            "continues": np.array(body.continues),
        } | {f"tally.{name}": np.array(value) for name, value in body.tally._asdict().items()}

    def restore(self, snapshot: Snapshot) -> None:
        if self._ideal.cumulative:
            [circuit] = qpy.load(io.BytesIO(snapshot["circuit"].tobytes()))
            places, depths, seconds = (
                tuple(snapshot[name].tolist())
                for name in ("places", "tally.depths", "tally.seconds")
            )
            tally = Tally(int(snapshot["tally.two_qubit"]), depths, seconds)
            self._body = Placed(circuit, places, tally, bool(snapshot["continues"]))
            self._parts, self._compiled_parts = self._ideal.parts, 0

    def _current_body(self) -> Placed:
        patch, ideal = self.patch, self._ideal
        # Each restart begins a new list of parts, even from the same preparation.
        if self._body is None or not ideal.cumulative or self._parts is not ideal.parts:
            self._body = patch.extend(Placed.empty(patch.qubits), ideal.preparation.circuit())
            self._parts, self._compiled_parts = ideal.parts, 0
        for rotations in ideal.parts[self._compiled_parts :] if ideal.cumulative else ():
            logical = QuantumCircuit(patch.qubits)
            append_rotations(logical, rotations)
            self._body = patch.extend(self._body, logical)
        self._compiled_parts = len(ideal.parts)
        return self._body
