"""A run's sessions, in which the device is reserved and billed for as long as it is active."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from operator import methodcaller
from typing import Any

import qiskit_ibm_runtime as runtime

from qnute.backends.ibm.faults import NotFoundError
from qnute.backends.ibm.journal import Journal
from qnute.backends.ibm.service import Connection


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
                self._journal.record(key, closed=True)

    def settle(self) -> None:
        """Charge what the service bills for a session beyond its jobs, which bear their own time.

        Only the service knows that: a clock here would also count queueing and inactive spells.
        """
        for key, entry in self._journal.having("session_id"):
            if entry.get("settled"):
                continue
            session_id = entry["session_id"]
            details = self._ask(partial(_details, session_id)) or {}
            jobs = [job for _, job in self._journal.having("session", equal_to=session_id)]
            in_jobs = sum(job["seconds"] for job in jobs)
            billed = details.get("elapsed_time")
            seconds = entry.get("seconds", 0) if billed is None else max(billed - in_jobs, 0)
            ended = entry.get("closed") and details.get("state", "closed") == "closed"
            settled = bool(ended) and all(job.get("settled") for job in jobs if "job_id" in job)
            self._journal.record(key, seconds=seconds, settled=settled)

    def _ask(self, request: Callable[[Any], Any]) -> Any:
        # `Session.from_id` would need the device, which may have been retired.
        answer = None
        for client in self._connection.clients().values():
            with suppress(NotFoundError):
                answer = self._connection.call(partial(request, client)) or answer
        return answer


def _details(session_id: str, client: Any) -> Any:
    with suppress(ValueError):  # an empty answer; it is asked again after the next job
        return client.session_details(session_id)
    return None
