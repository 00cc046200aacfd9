"""A run's sessions, in which the device is reserved and billed for as long as it is active."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import pairwise
from operator import methodcaller
from typing import Any

import qiskit_ibm_runtime as runtime

from qnute.backends.ibm.charges import UNKNOWN_CHARGE
from qnute.backends.ibm.faults import NotFoundError
from qnute.backends.ibm.journal import Entry, Journal
from qnute.backends.ibm.service import Connection
from qnute.backends.ibm.usage import amount, billed_seconds, field_of

# A session that gets no job for so long becomes inactive, unless the service gives another time.
_IDLE_SECONDS = 60.0


class Sessions:
    """Each is journalled before it gets a job, so one that a kill left open is found again."""

    def __init__(self, journal: Journal, connection: Connection) -> None:
        self._journal, self._connection = journal, connection
        self._current: Any = None

    def current(self, most_seconds: int) -> Any:
        if self._current is None:
            device = self._connection.device
            session = self._connection.call(lambda: runtime.Session(device, most_seconds))
            self._journal.record(f"session.{session.session_id}", session_id=session.session_id)
            self._current = session
        return self._current

    def close(self) -> None:
        """Jobs that are already in a session still run."""
        self._current = None
        for key, entry in self._journal.having("session_id"):
            if not entry.get("closed"):
                self._ask(methodcaller("close_session", entry["session_id"]))
                self._journal.record(key, closed=True, closed_at=time.time())

    def settle(self) -> None:
        """Charge what the service bills for a session beyond its jobs, which bear their own time.

        Only the service knows that. A clock here also counts queueing, so it is the last resort.
        """
        for key, entry in self._journal.having("session_id"):
            if entry.get("settled"):
                continue
            session_id = entry["session_id"]
            details = self._ask(partial(_details, session_id))
            jobs = [job for _, job in self._journal.having("session", equal_to=session_id)]
            in_jobs = sum(job["seconds"] for job in jobs)
            billed = billed_seconds(field_of(details, "elapsed_time"), field_of(details, "usage"))
            ended = entry.get("closed") and field_of(details, "state") in ("closed", None)
            has_run = any("counts" in job for job in jobs)
            if estimated := billed is None or (has_run and not billed):
                seconds = max(_between_jobs(entry, jobs, details), entry.get("seconds", 0))
                if has_run:
                    self._connection.warn_once(UNKNOWN_CHARGE)
            else:
                seconds = max((billed or 0) - in_jobs, 0)
            jobs_settled = all(job.get("settled") for job in jobs if "job_id" in job)
            settled = bool(ended) and jobs_settled and not estimated
            self._journal.update(key, seconds=seconds, estimated=estimated, settled=settled)

    def _ask(self, request: Callable[[Any], Any]) -> Any:
        # `Session.from_id` would need the device, which may have been retired.
        answer = None
        for client in self._connection.clients().values():
            with suppress(NotFoundError):
                answer = self._connection.call(partial(request, client)) or answer
        return answer


def _between_jobs(session: Entry, jobs: list[Entry], details: Any) -> float:
    """On the high side: each wait after a job is sent, for as long as a session stays active."""
    longest = amount(field_of(details, "interactive_ttl")) or _IDLE_SECONDS
    sent = sorted(job["sent_at"][-1] for job in jobs if job.get("sent_at"))
    moments = [*sent, session.get("closed_at", time.time())]
    return float(sum(min(max(end - start, 0), longest) for start, end in pairwise(moments)))


def _details(session_id: str, client: Any) -> Any:
    with suppress(ValueError):  # an empty answer; it is asked again after the next job
        return client.session_details(session_id)
    return None
