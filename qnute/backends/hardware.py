"""A real device. Every job is journalled, so that none is ever paid for twice."""

import math
import time
import uuid
from dataclasses import dataclass
from typing import Any

import numpy as np
import qiskit_ibm_runtime as runtime
from qiskit import QuantumCircuit

from qnute.algorithm.pauli import Array
from qnute.backends import ibm
from qnute.backends.circuit_backend import Outcome, counts_of
from qnute.backends.cost import Gates, qpu_seconds
from qnute.backends.devices import Patch
from qnute.backends.journal import Budget, Entry, Journal
from qnute.backends.measured import Sampling
from qnute.backends.service import Connection
from qnute.backends.settings import Settings
from qnute.errors import HardwareError

# The service refuses a longer limit on one job.
_LONGEST_JOB_SECONDS = 10_800
# What the rule of thumb for a shot already allows for the circuit itself.
_ALLOWED_DURATION = 1e-4


@dataclass(frozen=True)
class Access:
    """What it takes to submit. Without it, a run can only be replayed from its journal."""

    connection: Connection
    budget: Budget
    session: bool = False


class Hardware(ibm.Ibm):
    """A resumed run starts again from step 0, and takes what counts it can from the journal.

    The journal's keys are "m" for measurement m, and "m.part.attempt" for its jobs.
    """

    def __init__(
        self, initial: Array, sampling: Sampling, journal: Journal, access: Access | None
    ) -> None:
        qubits = len(initial).bit_length() - 1
        target = access.connection.device.target if access else None
        # A run stays on the qubits that it began on, whatever today's calibration favours.
        physical = journal.entries.get("0", {}).get("physical")
        super().__init__(initial, sampling, Patch(qubits, target, physical))
        self._journal, self._given_access = journal, access
        self._session: Any = None
        self._session_charged_until = 0.0

    def qpu_seconds(self) -> float:
        return self._journal.seconds()

    def close(self) -> None:
        if self._session is not None:
            self._access.connection.call(self._session.close)

    @property
    def _access(self) -> Access:
        if self._given_access is None:
            raise HardwareError(f"{self._journal.path} is unfinished. Run its study to the end.")
        return self._given_access

    def _execute(self, settings: Settings) -> Outcome:
        key, journal = str(self._measurements), self._journal
        masks, state = settings.masks.tolist(), self.state.view(float)
        entry = journal.entries.get(key, {})
        if entry and not (
            entry["masks"] == masks and np.allclose(entry["state"], state, atol=1e-7)
        ):
            raise HardwareError(
                f"{journal.path} holds counts for other circuits than this code builds. Nothing "
                "was submitted or deleted. Go back to the code that began the run; or move the "
                "journal aside, to pay for the run afresh."
            )
        if "counts" not in entry:
            circuits, places, largest = self._compile(settings)
            if not entry:
                layout = {"physical": self._patch.physical, "places": places.tolist()}
                gates = [largest.two_qubit, largest.depth]
                journal.record(key, masks=masks, state=state.tolist(), largest=gates, **layout)
            journal.record(key, counts=self._counts(circuits).tolist())
        entry = journal.entries[key]
        return Outcome(
            np.array(entry["counts"]), np.array(entry["places"]), Gates(*entry["largest"])
        )

    def _job_counts(self, part: int, circuits: list[QuantumCircuit], shots: int) -> Array:
        entries, attempt = self._journal.entries, 0
        while "failure" in entries.get(key := f"{self._measurements}.{part}.{attempt}", {}):
            attempt += 1
        if "counts" not in entries.get(key, {}):
            connection = self._access.connection
            job = connection.call(lambda: self._find_or_submit(key, circuits, shots))
            self._collect(key, job)
        return np.array(entries[key]["counts"])

    def _find_or_submit(self, key: str, circuits: list[QuantumCircuit], shots: int) -> Any:
        """Safe to repeat: the tag is on disk before the job leaves, and is looked up first."""
        journal, service = self._journal, self._access.connection.service
        entry: Entry = journal.entries.get(key, {})
        if "job_id" in entry:
            return service.job(entry["job_id"])
        tag = entry.get("tag") or f"qnute-{uuid.uuid4().hex}"
        if entry and (found := self._access.connection.find_tagged(tag)):
            job = found[0]
        else:
            if entry:
                journal.record(key, seconds=0)  # it never arrived, so it cost nothing
            self._settle_charges()
            planned = self._planned_seconds(circuits, shots)
            expected = planned * self._worst_overrun()
            # The limit goes in whole seconds, and a job that reaches it is paid for and lost.
            with self._access.budget.spending(math.ceil(expected) + 1) as left:
                journal.record(key, tag=tag, planned=planned, seconds=expected)
            limit = min(int(left), _LONGEST_JOB_SECONDS)
            options = {"max_execution_time": limit, "environment": {"job_tags": [tag]}}
            job = ibm.submit(self._mode(left), circuits, shots, options)
        journal.record(key, job_id=job.job_id())
        return job

    def _collect(self, key: str, job: Any) -> None:
        connection, journal = self._access.connection, self._journal
        connection.call(lambda: self._cancel_copies(key))
        connection.call(job.wait_for_final_state)
        if self._session is not None:
            since, self._session_charged_until = self._session_charged_until, time.monotonic()
            # The wait for the first job is queueing, which is free.
            journal.record(key, wall=self._session_charged_until - since if since else 0)
        if connection.call(job.status) in ("ERROR", "CANCELLED"):
            reason = connection.describe(connection.call(job.error_message) or "it was cancelled")
            journal.record(key, failure=reason)
            raise HardwareError(
                f"IBM job {job.job_id()} failed: {reason}. Earlier counts are saved. Running "
                "again submits a new job in its place."
            )
        journal.record(key, counts=counts_of(connection.call(job.result)).tolist())
        connection.call(self._settle_charges)

    def _cancel_copies(self, key: str) -> None:
        """The runtime itself repeats a submission that times out, and both may have arrived."""
        entry = self._journal.entries[key]
        for job in self._access.connection.service.jobs(job_tags=[entry["tag"]]):
            if job.job_id() != entry["job_id"] and not job.in_final_state():
                job.cancel()

    def _settle_charges(self) -> None:
        """Replace estimates by what was charged. The service reports 0 until it knows."""
        service = self._access.connection.service
        for key, entry in list(self._journal.entries.items()):
            if "job_id" in entry and not entry.get("settled"):
                used = sum(job.usage() or 0 for job in service.jobs(job_tags=[entry["tag"]]))
                seconds = max(used or entry["seconds"], entry.get("wall", 0))
                if used or seconds != entry["seconds"]:
                    self._journal.record(key, seconds=seconds, settled=bool(used))

    def _planned_seconds(self, circuits: list[QuantumCircuit], shots: int) -> float:
        durations = [circuit.estimate_duration(self._patch.target) for circuit in circuits]
        excess = sum(max(duration - _ALLOWED_DURATION, 0) for duration in durations)
        return qpu_seconds(1, shots * len(circuits)) + float(shots * excess)

    def _worst_overrun(self) -> float:
        jobs = [entry for entry in self._journal.entries.values() if "planned" in entry]
        return float(max([1.0, *(job["seconds"] / job["planned"] for job in jobs)]))

    def _mode(self, seconds_left: float) -> Any:
        device = self._access.connection.device
        if self._access.session and self._session is None:
            self._session = runtime.Session(backend=device, max_time=int(seconds_left))
        return self._session or device
