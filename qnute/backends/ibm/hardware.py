"""The backend for a real device."""

import numpy as np
from qiskit import QuantumCircuit

from qnute.algorithm.pauli import Array
from qnute.algorithm.rotations import Rotations
from qnute.backends.circuit_backend import CircuitBackend, Outcome
from qnute.backends.cost import Gates
from qnute.backends.devices import Patch
from qnute.backends.ibm.jobs import JournalledJobs
from qnute.backends.ibm.placement import working_patch
from qnute.backends.measured import Sampling
from qnute.backends.settings import Settings


class Hardware(CircuitBackend):
    """A resumed run starts again from step 0, and takes what counts it can from the journal.

    The device is first asked for when counts are lacking. Until then the patch is an ideal one.
    """

    def __init__(self, initial: Array, sampling: Sampling, jobs: JournalledJobs) -> None:
        super().__init__(initial, sampling, Patch(len(initial).bit_length() - 1))
        self._jobs, self._journal = jobs, jobs.journal
        # What it takes to compile a cumulative circuit again, for other qubits.
        self._initial = initial
        self._applied: list[Rotations] = []

    def apply(self, rotations: Rotations) -> None:
        super().apply(rotations)
        if self._cumulative:
            self._applied.append(rotations)

    def qpu_seconds(self) -> float:
        return self._journal.seconds()

    def close(self) -> None:
        self._jobs.close()

    def _counts(self, circuits: list[QuantumCircuit]) -> Array:
        return self._jobs.counts(self._measurements, circuits, self._sampling.shots)

    def _execute(self, settings: Settings) -> Outcome:
        number, journal = self._measurements, self._journal
        entry = journal.measurement(number, settings.masks, self.state)
        if "counts" not in entry:
            circuits = len(entry.get("places", ()))
            counts = self._jobs.paid_counts(number, circuits, self._sampling.shots)
            while counts is None:
                # The calibration is read again before each job, of which there is usually one.
                compiled = self._compile_for_today(settings)
                self._jobs.run_next_job(number, compiled, self._sampling.shots)
                counts = self._jobs.paid_counts(number, len(compiled), self._sampling.shots)
            journal.record(str(number), counts=counts.tolist())
        entry = journal.entries[str(number)]
        return Outcome(
            np.array(entry["counts"]), np.array(entry["places"]), Gates(*entry["largest"])
        )

    def _compile_for_today(self, settings: Settings) -> list[QuantumCircuit]:
        number = self._measurements
        pinned = self._sampling.mitigation and self._jobs.is_partly_paid(number)
        patch = working_patch(self._patch, self._jobs.current_target(), self._journal, not pinned)
        if patch is not self._patch:
            self._move_to(patch, self._initial, self._applied)
        circuits, places, largest = self._compile(settings)
        self._journal.begin_measurement(
            number, settings.masks, self.state, patch.physical, places=places, largest=largest
        )
        return circuits
