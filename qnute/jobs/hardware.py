"""The job that computes one run on a real device."""

from collections.abc import Iterable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from qnute.backends.ibm.budget import Budget
from qnute.backends.ibm.charges import UNKNOWN_CHARGE
from qnute.backends.ibm.hardware import Hardware
from qnute.backends.ibm.jobs import Access, JournalledJobs
from qnute.backends.ibm.journal import Journal
from qnute.backends.ibm.service import Connection
from qnute.circuits.timing import Timing
from qnute.jobs.reporting import log
from qnute.jobs.simulate import log_outcome, progress_reporter
from qnute.run.run import Run
from qnute.run.spec import RunSpec
from qnute.store.atomic import replace_stamp
from qnute.store.run_files import HARDWARE_STAMP, has_tables, journal_path
from qnute.store.runs import write_run
from qnute.study.faults import Faults
from qnute.study.settings import StudySettings


def run_on_hardware(
    store: Path, spec: RunSpec, settings: StudySettings, sharing_budget: Sequence[str]
) -> None:
    """`sharing_budget` holds the ids of all the study's hardware runs."""
    log.info("Run %s: %s", spec.run_id, spec.describe())
    if has_tables(store / spec.run_id):
        log.info("It is stored already, and is kept.")
        replace_stamp(store / spec.run_id / HARDWARE_STAMP)
        return
    parameters, journal = spec.parameters, Journal(journal_path(store, spec.run_id))
    assert settings.qpu_budget is not None
    with journal.exclusive():
        access = Access(
            Connection(str(parameters.device), settings.account),
            Budget(settings.qpu_budget, [journal_path(store, other) for other in sharing_budget]),
            settings.session,
        )
        jobs = JournalledJobs(journal, access)
        jobs.recover()
        run = Run(spec, partial(Hardware, jobs=jobs))
        try:
            result = run.finish(progress_reporter(spec))
        finally:
            run.backend.close()
        jobs.await_charges()
        _state_charges(result.summary, journal, access.connection)
        write_run(store, result)
    log_outcome(result)
    log.info("It used %.1f QPU seconds.", journal.seconds())


def _state_charges(summary: dict[str, Any], journal: Journal, connection: Connection) -> None:
    """A session's time is only whole once it is closed, which is after the run's last step."""
    summary["qpu_seconds"] = journal.seconds()
    if estimated := journal.estimated_seconds():
        connection.warn_once(UNKNOWN_CHARGE)
        caution = f"qpu_seconds is an estimate: IBM did not confirm {estimated:.1f} s of it."
        summary["warnings"] = "\n".join(filter(None, [summary.get("warnings"), caution]))


def check_devices(specs: Iterable[RunSpec], account: str | None) -> dict[str, Timing]:
    """Find missing credentials, and unknown or small devices, before any job."""
    needed: dict[str, int] = {}
    for spec in specs:
        device = str(spec.parameters.device)
        needed[device] = max(needed.get(device, 0), spec.parameters.qubits)
    faults, timings = Faults(), {}
    for device, qubits in needed.items():
        with faults.collecting():
            timings[device] = Connection(device, account).check_device(qubits)
    faults.raise_any()
    return timings
