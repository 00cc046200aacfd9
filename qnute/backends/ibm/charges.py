"""What a job is expected to cost, and what the service then charges for it."""

from qiskit import QuantumCircuit
from qiskit.transpiler import Target

from qnute.backends.ibm.faults import NotFoundError
from qnute.backends.ibm.journal import Entry, Journal
from qnute.backends.ibm.service import Connection
from qnute.circuits.cost import qpu_seconds

# What the rule of thumb for a shot already allows for the circuit itself.
_ALLOWED_DURATION = 1e-4


def planned_seconds(circuits: list[QuantumCircuit], shots: int, target: Target) -> float:
    durations = [circuit.estimate_duration(target) for circuit in circuits]
    excess = sum(max(duration - _ALLOWED_DURATION, 0) for duration in durations)
    return qpu_seconds(1, shots * len(circuits)) + float(shots * excess)


def worst_overrun(journal: Journal) -> float:
    """The most that a job has been charged, as a multiple of its planned time."""
    # Older journals mix a session's `wall` time into a job's, which says nothing about the next.
    charged = [
        job for _, job in journal.having("planned") if job.get("settled") and not job.get("wall")
    ]
    return float(max([1.0, *(job["seconds"] / job["planned"] for job in charged)]))


def settle_jobs(journal: Journal, connection: Connection) -> None:
    """Replace the time set aside for each job by its charge, where that is known by now."""
    for key, entry in journal.having("job_id"):
        if entry.get("settled"):
            continue
        try:
            charge = _charge(entry, connection)
        except NotFoundError:
            charge = entry["seconds"]  # it has expired, so the estimate stands
        if charge is not None:
            journal.record(key, seconds=max(charge, entry.get("wall", 0)), settled=True)


def _charge(entry: Entry, connection: Connection) -> float | None:
    """Of the job and any copies of it, or None while that is pending."""
    jobs = connection.tagged(entry["tag"]) or [connection.job(entry["job_id"])]
    # `job.usage()` gives 0 both for a pending charge and for a job that cost nothing.
    usages = [connection.call(job.metrics).get("usage") or {} for job in jobs]
    if any(usage.get("status", "pending") == "pending" for usage in usages):
        return None
    return float(sum(usage.get("qpu_charge_time_seconds") or 0 for usage in usages))
