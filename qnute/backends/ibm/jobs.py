"""From circuits and shots to counts on a real device, with no job ever paid for twice."""

import logging
import math
import time
import uuid
import warnings
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from http import HTTPStatus

import numpy as np
from qiskit import QuantumCircuit
from qiskit.transpiler import Target
from qiskit_ibm_runtime import Sampler

from qnute.backends.ibm import charges
from qnute.backends.ibm.budget import Budget
from qnute.backends.ibm.faults import http_status, is_refusal, patiently
from qnute.backends.ibm.journal import Journal
from qnute.backends.ibm.results import wait_for
from qnute.backends.ibm.service import TAG_PREFIX, Connection
from qnute.backends.ibm.sessions import Sessions
from qnute.circuits.cost import split_into_jobs
from qnute.errors import HardwareError
from qnute.types import Array

# The service refuses a longer limit on one job.
_LONGEST_JOB_SECONDS = 10_800
_log = logging.getLogger("qnute")


@dataclass(frozen=True)
class Access:
    """What it takes to submit."""

    connection: Connection
    budget: Budget
    session: bool = False


class JournalledJobs:
    """Runs numbered measurements as jobs, and journals each job's tag, id, counts and charge.

    Without `access`, it only gives the counts that the journal holds.
    """

    def __init__(self, journal: Journal, access: Access | None = None) -> None:
        self.journal, self._given_access = journal, access
        self._never_arrived: set[str] = set()

    def counts(self, measurement: int, circuits: list[QuantumCircuit], shots: int) -> Array:
        """One row for each circuit. Only the jobs that the journal lacks are submitted."""
        while (counts := self.paid_counts(measurement, len(circuits), shots)) is None:
            self.run_next_job(measurement, circuits, shots)
        return counts

    def run_next_job(self, measurement: int, circuits: list[QuantumCircuit], shots: int) -> None:
        """Run the first of a measurement's jobs that the journal lacks."""
        for part, (rows, portion) in enumerate(split_into_jobs(len(circuits), shots)):
            key = self._live_key(measurement, part)
            if "counts" not in self.journal.entries.get(key, {}):
                chosen = [circuits[row] for row in rows]
                self._access.connection.call(partial(self._submit_once, key, chosen, portion))
                self._collect(key)
                return

    def paid_counts(self, measurement: int, circuits: int, shots: int) -> Array | None:
        """From the journal alone, or None if one of the measurement's jobs is lacking."""
        counts = None
        for part, (rows, _) in enumerate(split_into_jobs(circuits, shots)):
            entry = self.journal.entries.get(self._live_key(measurement, part), {})
            if "counts" not in entry:
                return None
            if counts is None:
                counts = np.zeros((circuits, len(entry["counts"][0])), dtype=np.int64)
            counts[rows] += entry["counts"]
        return counts

    def is_partly_paid(self, measurement: int) -> bool:
        return "counts" in self.journal.entries.get(self._live_key(measurement, 0), {})

    def recover(self) -> None:
        """Fetch what an earlier process sent and did not collect. This needs no device."""
        self._sessions.close()
        for key, entry in self.journal.having("tag"):
            if "counts" not in entry and "failure" not in entry and self._has_arrived(key):
                self._collect(key)
        self._settle()

    def current_target(self) -> Target:
        return self._access.connection.current_target()

    def close(self) -> None:
        """End any session. A fault here must not hide the one that stopped the run."""
        if self._given_access is None or not self._access.session:
            return
        try:
            self._sessions.close()
            self._sessions.settle()
        except HardwareError as error:
            _log.warning("The session may stay open until it times out. %s", error)

    def await_charges(self) -> None:
        """The last job's comes a little after its result. A fault leaves the estimate standing."""

        def are_settled() -> bool:
            self._settle()
            return not self.journal.having("settled", equal_to=False)

        with suppress(HardwareError):
            patiently(are_settled)

    @property
    def _access(self) -> Access:
        if self._given_access is None:
            raise HardwareError(f"{self.journal.path} is unfinished. Run its study to the end.")
        return self._given_access

    @cached_property
    def _sessions(self) -> Sessions:
        return Sessions(self.journal, self._access.connection)

    def _live_key(self, measurement: int, part: int) -> str:
        """Of the first attempt at this job that has not failed."""
        attempt = 0
        while "failure" in self.journal.entries.get(key := f"{measurement}.{part}.{attempt}", {}):
            attempt += 1
        return key

    def _has_arrived(self, key: str) -> bool:
        entry = self.journal.entries.get(key, {})
        if "tag" in entry and "job_id" not in entry and key not in self._never_arrived:
            if found := patiently(lambda: self._access.connection.tagged(entry["tag"])):
                seconds = charges.expected_seconds(entry)
                self.journal.record(key, job_id=found[-1].job_id(), seconds=seconds)
            else:
                self.journal.record(key, seconds=0)
                self._never_arrived.add(key)
        return "job_id" in entry

    def _submit_once(self, key: str, circuits: list[QuantumCircuit], shots: int) -> None:
        """Safe to repeat: the tag is on disk before the job leaves, and is looked up first."""
        if self._has_arrived(key):
            return
        self._never_arrived.discard(key)
        mode, timing = self._access.connection.device, self._access.connection.timing()
        seconds_left = self._reserve(key, timing.compiled_seconds(1, shots, circuits, mode.target))
        if self._access.session:
            mode = self._sessions.current(seconds_left)
            self.journal.record(key, session=mode.session_id)
        entry = self.journal.entries[key]
        options = {
            "max_execution_time": min(seconds_left, _LONGEST_JOB_SECONDS),
            "environment": {"job_tags": [entry["tag"]]},
        }
        try:
            with warnings.catch_warnings():
                # `Connection.warn_if_used_up` says that, and in fewer words.
                warnings.filterwarnings("ignore", ".*Workloads will not run until")
                job = Sampler(mode=mode, options=options).run(circuits, shots=shots)
        except Exception as error:
            if is_refusal(error):
                self.journal.record(key, seconds=0)
            if not (self._access.session and http_status(error) == HTTPStatus.CONFLICT):
                raise
        else:
            sent_at = [*entry["sent_at"][:-1], time.time()]
            self.journal.record(key, job_id=job.job_id(), sent_at=sent_at)
            return
        self._sessions.close()
        raise ConnectionError("it has closed the session, so a new one is needed")

    def _reserve(self, key: str, planned: float) -> int:
        """Journal the job's tag and set its time aside. Returns the seconds left for it."""
        self._settle()
        entry = self.journal.entries.get(key, {})
        expected = planned * charges.worst_overrun(self.journal)
        if expected >= _LONGEST_JOB_SECONDS:
            raise HardwareError(
                f"The next job would need about {expected:,.0f} s, and IBM cancels a job after "
                f"{_LONGEST_JOB_SECONDS:,} s, so it was not sent. Give fewer shots, or a device "
                "with a shorter rep_delay."
            )
        # The limit goes in whole seconds, and a job that reaches it is paid for and lost.
        with self._access.budget.spending(math.ceil(expected) + 1) as left:
            self.journal.record(
                key,
                tag=entry.get("tag") or TAG_PREFIX + uuid.uuid4().hex,
                planned=planned,
                expected=expected,
                seconds=expected,
                estimated=True,
                sent_at=[*entry.get("sent_at", ()), time.time()],
            )
        return int(left)

    def _collect(self, key: str) -> None:
        """Journal the job's counts or its failure. Only a new start pays for a replacement."""
        entry, stop = self.journal.entries[key], None
        ending = wait_for(entry["job_id"], entry["tag"], self._access.connection)
        if ending.counts:
            self.journal.record(key, counts=ending.counts)
        elif ending.failure:
            self.journal.record(key, failure=ending.failure)
            stop = f"failed: {ending.failure}. Running again submits a new job in its place"
        elif "missing" in entry:
            self.journal.record(key, failure=ending.missing)
            _log.warning("IBM job %s %s. It is given up.", entry["job_id"], ending.missing)
        else:
            self.journal.record(key, missing=ending.missing)
            stop = (
                f"{ending.missing}. Running again looks for it once more, and then submits a new "
                "job in its place"
            )
        self._settle()
        if stop:
            raise HardwareError(f"IBM job {entry['job_id']} {stop}. Earlier counts are saved.")

    def _settle(self) -> None:
        charges.settle_jobs(self.journal, self._access.connection)
        self._sessions.settle()
