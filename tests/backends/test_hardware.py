"""A hardware run's journal: no counts are lost, and no job is paid for twice."""

import errno
import fcntl
import json
import os
import shutil
import socket
import subprocess
import sys

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

from qnute.backends.ibm.budget import Budget
from qnute.backends.ibm.jobs import Access, JournalledJobs
from qnute.backends.ibm.journal import Journal
from qnute.backends.ibm.service import Connection
from qnute.errors import HardwareError, InputError, StoreError
from qnute.jobs.export import rebuild_circuit
from qnute.jobs.plan import Plan
from qnute.store import run_files
from tests.backends.hardware_runs import CONFIG, JOB_SECONDS, JOBS, compute, crash, journal_of
from tests.backends.ibm_cloud import RealConnectionAttempt
from tests.backends.ibm_device import DEVICE
from tests.support import study


@pytest.mark.usefixtures("cloud")
def test_no_real_connection_can_be_made(tmp_path):
    with socket.socket(socket.AF_UNIX) as own, pytest.raises(RealConnectionAttempt):
        own.connect(str(tmp_path / "nobody"))


def test_the_package_does_not_import_the_runtime():
    code = "import sys, qnute.backends.ibm.journal; assert 'qiskit' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_jobs_turn_circuits_into_counts_without_a_backend(cloud, tmp_path):
    circuit, path = QuantumCircuit(5, 2), tmp_path / "run.jsonl"
    circuit.x(3)
    circuit.measure([2, 3], [0, 1])
    access = Access(Connection(DEVICE, None), Budget(10, [path]))
    for given in (access, None):
        counts = JournalledJobs(Journal(path), given).counts(0, [circuit], 7)
        assert counts.tolist() == [[0, 0, 7, 0]]
    assert len(cloud.jobs) == 1


@pytest.mark.parametrize("moment", ["submit", "submitted", "listing", "status", "result", "charge"])
def test_a_crash_loses_no_counts_and_submits_no_duplicate(cloud, tmp_path, undisturbed, moment):
    crash(cloud, tmp_path, moment, 3)
    assert compute(tmp_path).tables == undisturbed
    assert len(cloud.jobs) == JOBS
    assert journal_of(tmp_path).seconds() == pytest.approx(JOBS * JOB_SECONDS)


def test_a_job_that_is_listed_late_is_not_sent_again(cloud, tmp_path):
    cloud.faults["submitted", 1], cloud.unlisted = ConnectionResetError(), 2
    compute(tmp_path)
    assert len(cloud.jobs) == JOBS


def test_copies_from_the_runtimes_own_retries_are_cancelled(cloud, tmp_path):
    cloud.faults["submitted", 1] = 504
    compute(tmp_path)
    assert [job.state for job in cloud.jobs] == ["Cancelled"] + ["Completed"] * JOBS


def test_a_copy_that_has_run_is_charged(cloud, tmp_path):
    cloud.faults["submitted", 1], cloud.changes[0] = 504, {"state": "Completed"}
    assert compute(tmp_path).summary["qpu_seconds"] == pytest.approx((JOBS + 1) * JOB_SECONDS)


def test_a_line_cut_short_is_recovered(cloud, tmp_path, undisturbed):
    crash(cloud, tmp_path, "submit", 3)
    path = journal_of(tmp_path).path
    path.write_bytes(path.read_bytes()[:-20])
    assert compute(tmp_path).tables == undisturbed
    assert len(cloud.jobs) == JOBS


def test_a_failed_job_is_replaced_only_on_the_next_attempt(cloud, tmp_path):
    cloud.changes[1] = {"ends_as": "Failed"}
    cloud.faults["result", 2] = 429  # which the runtime asks for, to word the failure
    with pytest.raises(HardwareError, match=r"(?s)job-1 failed: .*the device went down"):
        compute(tmp_path)
    assert len(cloud.jobs) == 2
    assert compute(tmp_path).summary["status"] == "ok"
    assert len(cloud.jobs) == JOBS + 1


@pytest.mark.parametrize("answer", [204, '{"data": [', 404])
def test_a_completed_job_with_no_result_is_paid_for_and_replaced(cloud, tmp_path, answer):
    cloud.changes[1] = {"result": answer}
    with pytest.raises(HardwareError, match=r"job-1 .*result.* submits a new job"):
        compute(tmp_path)
    assert len(cloud.jobs) == 2
    assert compute(tmp_path).summary["qpu_seconds"] == pytest.approx((JOBS + 1) * JOB_SECONDS)


def test_a_result_that_comes_late_is_not_paid_for_again(cloud, tmp_path, undisturbed):
    cloud.faults["result", 1] = 204
    cloud.faults |= {("result", time): 204 for time in range(3, 7)}
    with pytest.raises(HardwareError, match="job-1 completed, but"):
        compute(tmp_path)
    assert compute(tmp_path).tables == undisturbed
    assert len(cloud.jobs) == JOBS


def test_a_crash_between_the_parts_of_a_split_job(cloud, tmp_path, monkeypatch):
    monkeypatch.setattr("qnute.circuits.cost.MOST_SHOTS_PER_JOB", 1500)
    crash(cloud, tmp_path, "result", 4)
    assert compute(tmp_path).summary["fidelity_mean"] > 0.99
    assert [job.shots for job in cloud.jobs] == [1500] * 2 * JOBS


def test_a_code_edit_neither_resubmits_nor_deletes(cloud, tmp_path, monkeypatch, undisturbed):
    stored = compute(tmp_path)
    monkeypatch.setattr("qnute.backends.measurement.reconstruction.MOST_REFINEMENTS", 0)
    assert Plan(study(**CONFIG), tmp_path).missing == set()
    assert compute(tmp_path).tables == undisturbed
    shutil.rmtree(tmp_path / stored.spec.run_id)
    with pytest.raises(HardwareError, match="other circuits"):
        compute(tmp_path)
    assert len(cloud.jobs) == JOBS


def test_deleted_tables_and_circuits_come_back_from_the_journal(cloud, tmp_path, undisturbed):
    run_id = compute(tmp_path).spec.run_id
    shutil.rmtree(tmp_path / run_id)
    cloud.retired = True
    assert compute(tmp_path).tables == undisturbed
    assert rebuild_circuit(tmp_path, run_id, "cumulative").num_nonlocal_gates() == 2 + 3 * 8
    assert len(cloud.jobs) == JOBS


@pytest.mark.usefixtures("cloud")
def test_a_run_that_other_code_fitted_still_exports_its_last_state(tmp_path, monkeypatch):
    run_id = compute(tmp_path).spec.run_id
    last = Statevector(rebuild_circuit(tmp_path, run_id, "cumulative"))
    monkeypatch.setattr("qnute.backends.measurement.reconstruction.MOST_REFINEMENTS", 0)
    assert np.allclose(Statevector(rebuild_circuit(tmp_path, run_id, None)), last)
    with pytest.raises(InputError, match="Use --kind compressed"):
        rebuild_circuit(tmp_path, run_id, "cumulative")
    path = journal_of(tmp_path).path
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    with pytest.raises(InputError, match="missing or incomplete"):
        rebuild_circuit(tmp_path, run_id, None)


def test_a_journal_without_the_newer_fields_resumes(cloud, tmp_path, undisturbed):
    crash(cloud, tmp_path, "result", 3)
    path = journal_of(tmp_path).path
    lines = [json.loads(line) for line in path.read_text().splitlines()]
    for fields in lines:
        fields.pop("sent_at", None)
    lines.append({"format_version": 1, "key": "1.0.0", "wall": 60, "seconds": 60})
    path.write_text("".join(json.dumps(fields) + "\n" for fields in lines))
    assert compute(tmp_path).tables == undisturbed
    assert len(cloud.jobs) == JOBS


def test_two_processes_cannot_share_a_run(cloud, tmp_path):
    [run_id] = study(**CONFIG).runs
    held = Journal(run_files.journal_path(tmp_path, run_id)).exclusive()
    with held, pytest.raises(HardwareError, match="Another process"):
        compute(tmp_path)
    assert cloud.jobs == []


@pytest.mark.usefixtures("cloud")
def test_no_locked_file_holds_data_which_smb_would_bar(tmp_path, monkeypatch):
    locked, flock = set(), fcntl.flock

    def note_and_lock(file, operation):
        locked.add(file.name)
        flock(file, operation)

    monkeypatch.setattr(fcntl, "flock", note_and_lock)
    compute(tmp_path)
    assert len(locked) >= 2
    assert not any(map(os.path.getsize, locked))


@pytest.mark.parametrize(
    ("code", "message"), [(errno.EACCES, "Another process"), (errno.ENOLCK, "cannot be locked")]
)
def test_a_network_file_systems_refusal_to_lock_is_explained(tmp_path, monkeypatch, code, message):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", refuse)
    with pytest.raises(HardwareError, match=message), Journal(tmp_path / "run.jsonl").exclusive():
        pass


def test_a_damaged_journal_is_named(tmp_path):
    (tmp_path / "run.jsonl").write_text("not json\n")
    with pytest.raises(StoreError, match=r"run\.jsonl is damaged"):
        Journal(tmp_path / "run.jsonl")


def test_a_greedy_run_with_several_jobs_a_step_resumes_without_paying_twice(cloud, tmp_path):
    greedy = {"basis": "spectral", "qubits": 4, "D": 2, "pick": "greedy", "steps": 1, "maturity": 3}
    greedy |= {"estimator": "expectations", "circuit": "cumulative", "shots": 4000}
    first = compute(tmp_path, **greedy)
    assert len(cloud.jobs) == first.summary["jobs"] > 2
    shutil.rmtree(tmp_path / first.spec.run_id)
    assert compute(tmp_path, **greedy).tables == first.tables
    assert len(cloud.jobs) == first.summary["jobs"]
