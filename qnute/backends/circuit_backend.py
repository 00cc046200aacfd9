"""What aer and ibm have in common: real circuits, sent to a Sampler as one job."""

import io
from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from qiskit import QuantumCircuit, qpy

from qnute.algorithm.backend import Snapshot
from qnute.algorithm.pauli import Array
from qnute.algorithm.rotations import Rotations
from qnute.backends.circuits import append_rotations, preparation_circuit, setting_circuit
from qnute.backends.cost import Gates
from qnute.backends.devices import Patch, Placed
from qnute.backends.measured import MeasuredBackend, Sample, Sampling
from qnute.backends.mitigation import corrections, mitigate
from qnute.backends.settings import Settings


@dataclass(frozen=True)
class Outcome:
    """One row for each circuit. Calibration circuits, if any, are the last two."""

    counts: Array
    places: Array
    largest: Gates


class CircuitBackend(MeasuredBackend):
    def __init__(self, initial: Array, sampling: Sampling, patch: Patch) -> None:
        super().__init__(initial, sampling)
        self._patch = patch
        self._body = self._prepared(initial)

    @abstractmethod
    def _counts(self, circuits: list[QuantumCircuit]) -> Array:
        """Run the circuits. One row of counts for each."""

    def apply(self, rotations: Rotations) -> None:
        super().apply(rotations)
        if self._cumulative:
            self._extend_body(rotations)

    def snapshot(self) -> Snapshot:
        stream = io.BytesIO()
        qpy.dump(self._body.circuit, stream)
        circuit = np.frombuffer(stream.getvalue(), dtype=np.uint8)
        return super().snapshot() | {"circuit": circuit, "places": np.array(self._body.places)}

    def restore(self, snapshot: Snapshot) -> None:
        super().restore(snapshot)
        [circuit] = qpy.load(io.BytesIO(snapshot["circuit"].tobytes()))
        self._body = Placed(circuit, tuple(snapshot["places"].tolist()))

    def _sample(self, settings: Settings) -> Sample:
        outcome = self._execute(settings)
        frequencies = outcome.counts / outcome.counts.sum(axis=1, keepdims=True)
        if self._sampling.mitigation:
            inverses = corrections(*frequencies[-2:])
            rows = zip(frequencies[:-2], outcome.places[:-2], strict=True)
            frequencies = np.array([mitigate(row, inverses, places) for row, places in rows])
        return Sample(frequencies, len(outcome.counts), outcome.largest)

    def _execute(self, settings: Settings) -> Outcome:
        circuits, places, largest = self._compile(settings)
        return Outcome(self._counts(circuits), places, largest)

    def _compile(self, settings: Settings) -> tuple[list[QuantumCircuit], Array, Gates]:
        patch = self._patch
        body = self._body if self._cumulative else self._prepared(self.state)
        placed = [
            patch.extend(body, setting_circuit(patch.qubits, int(mask), bool(shifted)))
            for mask, shifted in zip(settings.masks, settings.shifted, strict=True)
        ]
        if self._sampling.mitigation:
            flip = QuantumCircuit(patch.qubits)
            flip.x(flip.qubits)
            placed += [Placed.empty(patch.qubits), patch.extend(Placed.empty(patch.qubits), flip)]
        circuits = [patch.measured(item, f"circuit{at}") for at, item in enumerate(placed)]
        largest = Gates(
            max(circuit.num_nonlocal_gates() for circuit in circuits),
            max(circuit.depth() for circuit in circuits),
        )
        return circuits, np.array([item.places for item in placed]), largest

    def _prepared(self, state: Array) -> Placed:
        return self._patch.extend(Placed.empty(self._patch.qubits), preparation_circuit(state))

    def _extend_body(self, rotations: Rotations) -> None:
        logical = QuantumCircuit(self._patch.qubits)
        append_rotations(logical, rotations)
        self._body = self._patch.extend(self._body, logical)

    def _move_to(self, patch: Patch, initial: Array, applied: list[Rotations]) -> None:
        """Compile the circuit so far for other qubits, as if the run had begun on them."""
        self._patch = patch
        self._body = self._prepared(initial)
        for rotations in applied:
            self._extend_body(rotations)

    def _simulator_seed(self, job: int = 0) -> int:
        return int(self._seeds().generate_state(job + 1)[job] >> 1)


def counts_of(result: Any) -> Array:
    """From a Sampler's result, one row for each circuit."""
    rows = []
    for item in result:
        bits = item.join_data()
        outcomes = bits.array.astype(np.int64) @ 256 ** np.arange(bits.array.shape[-1])[::-1]
        rows.append(np.bincount(outcomes.ravel(), minlength=1 << bits.num_bits))
    return np.array(rows)
