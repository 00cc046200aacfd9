import shutil
import threading
from contextlib import suppress
from types import SimpleNamespace

import pytest
import qiskit_ibm_runtime
from qiskit_ibm_runtime.accounts import AccountNotFoundError
from qiskit_ibm_runtime.api.exceptions import RequestsApiError
from qiskit_ibm_runtime.exceptions import IBMRuntimeError
from qiskit_ibm_runtime.options_models import SamplerOptions

from qnute.backends import ibm
from qnute.backends.journal import Budget, Journal
from qnute.backends.service import LISTING_PAUSES
from qnute.errors import HardwareError, InputError, StoreError
from qnute.jobs.export import rebuild_circuit
from qnute.jobs.hardware import run_on_hardware
from qnute.jobs.plan import Plan
from qnute.store import layout
from qnute.store.runs import read_run
from tests.backends.stand_in import TOKEN, Crash, Service
from tests.support import PAPER_GRID, study

CONFIG = {"backend": "ibm", "device": "ibm_stand_in", "qubits": 2, "steps": 3, "shots": 500}
CONFIG |= {"maturity": 0.5, "qpu_budget": 100, **PAPER_GRID}
JOBS = 4
JOB_SECONDS = 2 + 0.35e-3 * 500 * 6
MOMENTS = [
    "before submitting",
    "while submitting",
    "before its id is saved",
    "while waiting",
    "while fetching",
    "while asking its cost",
]


def install(monkeypatch):
    service = Service()
    monkeypatch.setattr(qiskit_ibm_runtime, "QiskitRuntimeService", lambda **_: service)
    monkeypatch.setattr(ibm, "Sampler", service.sampler)
    service.pauses = []
    monkeypatch.setattr("qnute.backends.service.time", SimpleNamespace(sleep=service.pauses.append))
    return service


@pytest.fixture
def service(monkeypatch):
    return install(monkeypatch)


def compute(store, **changes):
    planned = study(**CONFIG | changes)
    for spec in planned.runs.values():
        run_on_hardware(store, spec, planned.settings, list(planned.runs))
    return read_run(store / spec.run_id)


def journal_of(store):
    [path] = (store / "journals").glob("*.jsonl")
    return path


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    with pytest.MonkeyPatch.context() as monkeypatch:
        service = install(monkeypatch)
        stored = compute(tmp_path_factory.mktemp("store"))
    assert len(service.submitted) == JOBS
    assert stored.summary["fidelity_mean"] > 0.99
    for job in service.submitted:
        SamplerOptions(**job.options)  # the real runtime takes them
    return stored.tables


@pytest.mark.parametrize("moment", MOMENTS)
def test_a_crash_loses_no_counts_and_submits_no_duplicate(service, tmp_path, undisturbed, moment):
    service.faults[moment, 2] = Crash()
    with pytest.raises(Crash):
        compute(tmp_path)
    assert compute(tmp_path).tables == undisturbed
    assert len(service.submitted) == JOBS
    assert Journal(journal_of(tmp_path)).seconds() == pytest.approx(JOBS * JOB_SECONDS)


@pytest.mark.parametrize("moment", MOMENTS)
def test_a_lost_connection_is_retried_with_back_off(service, tmp_path, undisturbed, moment, caplog):
    service.faults[moment, 2] = ConnectionError(f"reset, with Bearer {TOKEN}")
    service.faults[moment, 3] = RequestsApiError("unavailable", status_code=503)
    assert compute(tmp_path).tables == undisturbed
    assert len(service.submitted) == JOBS
    retries = [pause for pause in service.pauses if pause not in LISTING_PAUSES]
    assert retries == ([2, 2] if moment == "while submitting" else [2, 4])
    assert "Bearer <token>" in caplog.text
    assert not any(TOKEN.encode() in path.read_bytes() for path in tmp_path.rglob("*.*"))


@pytest.mark.parametrize("wrapped", [False, True])
def test_a_refusal_is_not_retried(service, tmp_path, wrapped):
    refusal, wrapper = (
        RequestsApiError(f"bad {TOKEN}", status_code=401),
        IBMRuntimeError(f"bad {TOKEN}"),
    )
    wrapper.__context__ = refusal
    service.faults["before submitting", 1] = wrapper if wrapped else refusal
    with pytest.raises(HardwareError, match="bad <token>"):
        compute(tmp_path)
    assert service.pauses == service.submitted == []


def test_a_job_that_is_listed_late_is_not_sent_again(service, tmp_path):
    service.faults["while submitting", 1], service.unlisted = ConnectionError(), 2
    compute(tmp_path)
    assert len(service.submitted) == JOBS


def test_copies_from_the_runtimes_own_retries_are_cancelled(service, tmp_path):
    service.doubling = True
    compute(tmp_path)
    assert [job.final_status for job in service.submitted] == ["DONE", "CANCELLED"] * JOBS


def test_charges_that_come_late_still_count(service, tmp_path):
    service.overrun, service.slow_billing = 3, True
    with pytest.raises(HardwareError, match="qpu_budget"):
        compute(tmp_path, steps=11, qpu_budget=40)
    assert 3 * JOB_SECONDS * len(service.submitted) <= 40


def test_no_job_gets_less_time_than_it_needs(service, tmp_path):
    with pytest.raises(HardwareError, match="qpu_budget"):
        compute(tmp_path, qpu_budget=JOB_SECONDS + 0.1)
    assert service.submitted == []


def test_a_line_cut_short_is_recovered(service, tmp_path, undisturbed):
    service.faults["before submitting", 3] = Crash()
    with pytest.raises(Crash):
        compute(tmp_path)
    path = journal_of(tmp_path)
    path.write_bytes(path.read_bytes()[:-20])
    assert compute(tmp_path).tables == undisturbed
    assert len(service.submitted) == JOBS


def test_the_budget_stops_the_run_in_time_and_it_resumes(service, tmp_path, undisturbed):
    with pytest.raises(HardwareError, match="Raise qpu_budget"):
        compute(tmp_path, qpu_budget=2.9 * JOB_SECONDS)
    assert len(service.submitted) == 2
    assert service.submitted[-1].options["max_execution_time"] <= 1.9 * JOB_SECONDS
    assert compute(tmp_path).tables == undisturbed
    assert len(service.submitted) == JOBS


def test_the_budget_covers_the_whole_study_and_learns_from_overruns(service, tmp_path):
    service.overrun = 2
    with pytest.raises(HardwareError, match="qpu_budget"):
        compute(tmp_path, option=["call", "put"], qpu_budget=11.5 * JOB_SECONDS)
    assert len(service.submitted) == 5


def test_a_failed_job_is_replaced_only_on_the_next_attempt(service, tmp_path):
    service.failing_job = 1
    with pytest.raises(HardwareError, match="job-1 failed: the device went down"):
        compute(tmp_path)
    assert len(service.submitted) == 2
    assert compute(tmp_path).summary["status"] == "ok"
    assert len(service.submitted) == JOBS + 1


def test_a_crash_between_the_parts_of_a_split_job(service, tmp_path, monkeypatch):
    monkeypatch.setattr("qnute.backends.cost.MOST_SHOTS_PER_JOB", 1500)
    service.faults["while waiting", 4] = Crash()
    with pytest.raises(Crash):
        compute(tmp_path)
    assert compute(tmp_path).summary["fidelity_mean"] > 0.99
    assert [job.shots for job in service.submitted] == [1500] * 2 * JOBS


def test_a_code_edit_neither_resubmits_nor_deletes(service, tmp_path, monkeypatch, undisturbed):
    stored = compute(tmp_path)
    monkeypatch.setattr(layout, "numerics_digest", lambda: "edited")
    monkeypatch.setattr("qnute.backends.reconstruction.MOST_REFINEMENTS", 0)
    assert Plan(study(**CONFIG), tmp_path).missing == set()
    assert compute(tmp_path).tables == undisturbed
    shutil.rmtree(tmp_path / stored.spec.run_id)
    with pytest.raises(HardwareError, match="other circuits"):
        compute(tmp_path)
    assert len(service.submitted) == JOBS


def test_deleted_tables_and_circuits_come_back_from_the_journal(service, tmp_path, undisturbed):
    run_id = compute(tmp_path).spec.run_id
    shutil.rmtree(tmp_path / run_id)
    assert compute(tmp_path).tables == undisturbed
    assert rebuild_circuit(tmp_path, run_id, "cumulative").num_nonlocal_gates() == 2 + 3 * 8
    assert len(service.submitted) == JOBS


def test_sessions_are_opt_in_and_closed(service, tmp_path, monkeypatch):
    closed = []
    session = SimpleNamespace(close=lambda: closed.append(True))
    monkeypatch.setattr(qiskit_ibm_runtime, "Session", lambda **_: session)
    compute(tmp_path / "jobs")
    compute(tmp_path / "session", session=True)
    assert [mode is session for mode in service.modes] == [False] * JOBS + [True] * JOBS
    assert closed == [True]


def test_two_processes_cannot_share_a_run(service, tmp_path):
    [run_id] = study(**CONFIG).runs
    held = Journal(layout.journal_path(tmp_path, run_id)).exclusive()
    with held, pytest.raises(HardwareError, match="Another process"):
        compute(tmp_path)
    assert service.submitted == []


def test_a_damaged_journal_is_named(tmp_path):
    (tmp_path / "run.jsonl").write_text("not json\n")
    with pytest.raises(StoreError, match=r"run\.jsonl is damaged"):
        Journal(tmp_path / "run.jsonl")


@pytest.mark.usefixtures("service")
@pytest.mark.parametrize(
    ("changes", "message"),
    [({"device": "ibm_nowhere"}, "one of ibm_stand_in"), ({"qubits": 6}, "has 5 qubits")],
)
def test_unknown_and_small_devices_show_before_any_job(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        Plan(study(**CONFIG | changes), tmp_path).check_devices()


def test_missing_credentials_show_before_any_job(tmp_path, monkeypatch):
    def without_account(**_):
        raise AccountNotFoundError("none")

    monkeypatch.setattr(qiskit_ibm_runtime, "QiskitRuntimeService", without_account)
    with pytest.raises(InputError, match="save_account"):
        Plan(study(**CONFIG), tmp_path).check_devices()


def test_the_recorded_qpu_time_is_what_was_charged(service, tmp_path):
    service.overrun = 1.5
    assert compute(tmp_path).summary["qpu_seconds"] == pytest.approx(1.5 * JOBS * JOB_SECONDS)


def test_two_runs_cannot_both_spend_the_last_of_a_budget(tmp_path):
    paths, outcomes = [tmp_path / "one.jsonl", tmp_path / "other.jsonl"], []

    def spend_too():
        with suppress(HardwareError), Budget(10, paths).spending(6):
            outcomes.append("overspent")

    rival = threading.Thread(target=spend_too)
    with Budget(10, paths).spending(6):
        rival.start()
        rival.join(0.3)
        Journal(paths[0]).record("0.0.0", seconds=6)
    rival.join()
    assert outcomes == []


def test_a_sessions_wall_time_is_charged(service, tmp_path, monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 20.0 * len(service.submitted))
    monkeypatch.setattr("qnute.backends.hardware.time", clock)
    monkeypatch.setattr(qiskit_ibm_runtime, "Session", lambda **_: SimpleNamespace(close=list))
    charged = compute(tmp_path, session=True).summary["qpu_seconds"]
    assert charged == pytest.approx(JOB_SECONDS + 20 * (JOBS - 1))


def test_a_resumed_run_stays_on_its_qubits(service, tmp_path, monkeypatch):
    service.faults["before submitting", 3] = Crash()
    with pytest.raises(Crash):
        compute(tmp_path)
    began = Journal(journal_of(tmp_path)).entries["0"]["physical"]
    elsewhere = [3, 4] if 0 in began else [0, 1]
    monkeypatch.setattr("qnute.backends.devices.best_qubits", lambda *_: elsewhere)
    compute(tmp_path)
    assert Journal(journal_of(tmp_path)).entries[str(JOBS - 1)]["physical"] == began
