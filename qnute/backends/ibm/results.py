"""Waiting for a job that has been sent, and reading how it ended."""

import logging
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from qiskit_ibm_runtime.exceptions import RuntimeInvalidStateError

from qnute.backends.circuit_backend import counts_of
from qnute.backends.ibm.faults import NotFoundError, is_passing, is_refusal, patiently
from qnute.backends.ibm.service import Connection

_POLL_SECONDS = 1.0
# Between two reminders of a waiting job, which get rarer as the wait gets longer.
_LEAST_SILENCE, _MOST_SILENCE = 60.0, 900.0
_log = logging.getLogger("qnute")


@dataclass(frozen=True)
class Ending:
    """Exactly one of these is given."""

    counts: list[list[int]] | None = None
    failure: str | None = None  # why the job failed
    missing: str | None = None  # why a job that may have run has no counts


def wait_for(job_id: str, tag: str, connection: Connection) -> Ending:
    try:
        job = connection.job(job_id)
        _cancel_copies(job_id, tag, connection)
        _wait_aloud(job, connection)
        if job.status() != "DONE":
            # Asked anew, as the runtime forgets the reason if a fault interrupts its reading.
            reason = connection.call(lambda: connection.service.job(job_id).error_message())
            return Ending(failure=connection.describe(reason or "it was cancelled"))
        if counts := patiently(lambda: connection.call(partial(_read_counts, job))):
            return Ending(counts=counts)
        return Ending(missing="completed, but the service has no result for it that can be read")
    except NotFoundError:
        return Ending(missing="or its result has expired, or belongs to another account")


def _wait_aloud(job: Any, connection: Connection) -> None:
    started, due, told = time.time(), 0.0, None
    # One call for each look, so that hours in a queue do not use up one call's retries.
    while (state := connection.call(job.status)) not in job.JOB_FINAL_STATES:
        waited = time.time() - started
        if waited >= due or state != told:
            since = f", after {waited / 60:.0f} min" if waited >= _LEAST_SILENCE else ""
            where = connection.device_name
            _log.warning("IBM job %s on %s is %s%s.", job.job_id(), where, state.lower(), since)
            if state == "QUEUED":
                connection.warn_if_used_up()
            due, told = waited + min(max(waited, _LEAST_SILENCE), _MOST_SILENCE), state
        time.sleep(_POLL_SECONDS)


def _read_counts(job: Any) -> list[list[int]]:
    try:
        return list(counts_of(job.result()).tolist())
    except Exception as error:
        if is_passing(error) or is_refusal(error) or isinstance(error, MemoryError):
            raise
        return []  # the runtime gives None for an empty answer, and text for a garbled one


def _cancel_copies(job_id: str, tag: str, connection: Connection) -> None:
    """The runtime itself repeats a submission that times out, and both may have arrived."""
    for job in connection.tagged(tag):
        if job.job_id() != job_id:
            connection.call(partial(_cancel, job))


def _cancel(job: Any) -> None:
    with suppress(RuntimeInvalidStateError):  # it has ended already
        job.cancel()
