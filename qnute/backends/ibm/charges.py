"""What the service charges for a job. Until that is known, the job counts at its estimate."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

from qnute.backends.ibm.faults import NotFoundError
from qnute.backends.ibm.journal import Entry, Journal
from qnute.backends.ibm.service import Connection
from qnute.backends.ibm.usage import amount, billed_seconds, field_of

UNKNOWN_CHARGE = (
    "IBM has not said how many seconds it charged, so qpu_budget counts qnute's own estimate. The "
    "bill may be higher: check it on IBM's dashboard."
)
# A charge that is absent, and not said to be pending, is asked for until so many jobs later.
_PATIENCE = 5


@dataclass(frozen=True)
class _Charge:
    seconds: float
    state: Literal["known", "pending", "unknown"] = "unknown"
    is_final: bool = True  # or else it is worth asking again


def expected_seconds(entry: Entry) -> float:
    """What was set aside for a job. Older journals have only its plan."""
    return float(entry.get("expected") or entry.get("planned") or entry["seconds"])


def worst_overrun(journal: Journal) -> float:
    """The most that a job has been charged, as a multiple of its planned time."""
    # Older journals mix a session's `wall` time into a job's, which says nothing about the next.
    jobs = [job for _, job in journal.having("planned") if not job.get("wall")]
    return float(max([1.0, *(job.get("dearest", job["seconds"]) / job["planned"] for job in jobs)]))


def settle_jobs(journal: Journal, connection: Connection) -> None:
    """Replace the time set aside for each job by its charge, where that is known by now."""
    for age, (key, entry) in enumerate(reversed(journal.having("job_id"))):
        if entry.get("settled") and (entry["seconds"] or "counts" not in entry):
            continue
        charges = [_charge(entry, metrics) for metrics in _metrics(entry, connection)]
        if "counts" in entry and not any(charge.seconds for charge in charges):
            charges = [_Charge(expected_seconds(entry))]  # a job that ran was not free
        seconds = [charge.seconds for charge in charges]
        if any(charge.state == "unknown" for charge in charges):
            connection.warn_once(UNKNOWN_CHARGE)
        journal.update(
            key,
            seconds=max(sum(seconds), entry.get("wall", 0)),
            dearest=max(seconds),
            estimated=any(charge.state != "known" for charge in charges),
            settled=all(
                charge.is_final or (charge.state == "unknown" and age >= _PATIENCE)
                for charge in charges
            ),
        )


def _metrics(entry: Entry, connection: Connection) -> list[Any]:
    """Of the job and any copies of it. `job.usage()` would give 0 for a pending charge."""
    try:
        jobs = connection.tagged(entry["tag"]) or [connection.job(entry["job_id"])]
    except NotFoundError:  # it has expired
        return [None]
    return [_metrics_of(job, connection) for job in jobs]


def _metrics_of(job: Any, connection: Connection) -> Any:
    def ask() -> Any:
        with suppress(ValueError):  # an empty or garbled answer
            return job.metrics()
        return None

    with suppress(NotFoundError):
        return connection.call(ask)
    return None


def _charge(entry: Entry, metrics: Any) -> _Charge:
    usage = field_of(metrics, "usage")
    billed = billed_seconds(field_of(usage, "qpu_charge_time_seconds"), usage)
    status = field_of(usage, "status")
    is_final = status in ("complete", "completed")
    if is_final and billed is not None:
        return _Charge(billed, "known")
    running = (amount(field_of(metrics, "circuits_execution_time_ns")) or 0) / 1e9
    seconds = max(expected_seconds(entry), billed or 0, running)
    return _Charge(seconds, "pending" if status == "pending" else "unknown", is_final)
