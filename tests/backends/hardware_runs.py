"""A small run on the imitated service, for the tests of real hardware."""

import pytest

from qnute.backends.ibm.journal import Journal
from qnute.jobs.hardware import run_on_hardware
from qnute.store.runs import read_run
from tests.backends.ibm_cloud import Crash
from tests.backends.ibm_device import DEVICE
from tests.support import PAPER_GRID, study

CONFIG = {"backend": "ibm", "device": DEVICE, "qubits": 2, "steps": 3, "shots": 500}
CONFIG |= {"maturity": 0.5, "qpu_budget": 100, **PAPER_GRID}
JOBS = 4
JOB_SECONDS = 2 + 0.35e-3 * 500 * 6


def compute(store, **changes):
    planned = study(**CONFIG | changes)
    for spec in planned.runs.values():
        run_on_hardware(store, spec, planned.settings, list(planned.runs))
    return read_run(store / spec.run_id)


def crash(cloud, store, request, time, **changes):
    """Compute, until the process dies at this request."""
    cloud.faults[request, time] = Crash()
    with pytest.raises(Crash):
        compute(store, **changes)


def journal_of(store):
    [path] = (store / "journals").glob("*.jsonl")
    return Journal(path)
