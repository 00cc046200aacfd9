"""What a hardware run is charged, and where it stops."""

import threading
from contextlib import suppress

import pytest

from qnute.backends.ibm.budget import Budget
from qnute.backends.ibm.journal import Journal
from qnute.errors import HardwareError
from tests.backends.hardware_runs import JOB_SECONDS, JOBS, compute, crash, journal_of
from tests.backends.ibm_cloud import SESSION_IDLE_SECONDS


def test_the_recorded_qpu_time_is_what_was_charged(cloud, tmp_path):
    cloud.overrun = 1.5
    assert compute(tmp_path).summary["qpu_seconds"] == pytest.approx(1.5 * JOBS * JOB_SECONDS)
    assert cloud.sessions == []


def test_charges_that_come_late_still_count(cloud, tmp_path):
    cloud.overrun, cloud.slow_billing = 3, True
    with pytest.raises(HardwareError, match="qpu_budget"):
        compute(tmp_path, steps=11, qpu_budget=40)
    assert 3 * JOB_SECONDS * len(cloud.jobs) <= 40


def test_no_job_gets_less_time_than_it_needs(cloud, tmp_path):
    with pytest.raises(HardwareError, match="qpu_budget"):
        compute(tmp_path, qpu_budget=JOB_SECONDS + 0.1)
    assert cloud.jobs == []


def test_the_budget_stops_the_run_in_time_and_it_resumes(cloud, tmp_path, undisturbed):
    with pytest.raises(HardwareError, match="Raise qpu_budget"):
        compute(tmp_path, qpu_budget=2.9 * JOB_SECONDS)
    assert len(cloud.jobs) == 2
    assert cloud.jobs[-1].request["cost"] <= 1.9 * JOB_SECONDS
    assert compute(tmp_path).tables == undisturbed
    assert len(cloud.jobs) == JOBS


def test_the_budget_covers_the_whole_study_and_learns_from_overruns(cloud, tmp_path):
    cloud.overrun = 2
    with pytest.raises(HardwareError, match="qpu_budget"):
        compute(tmp_path, option=["call", "put"], qpu_budget=11.5 * JOB_SECONDS)
    assert len(cloud.jobs) == 5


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


def test_a_failed_job_costs_only_what_it_was_charged(cloud, tmp_path):
    endings = [("Failed", 0), ("Cancelled", 0), ("Failed", 1)]
    for number, (ending, seconds) in enumerate(endings):
        cloud.changes[number] = {"ends_as": ending, "seconds": seconds}
        with pytest.raises(HardwareError, match=f"job-{number} failed"):
            compute(tmp_path, qpu_budget=5)
        assert journal_of(tmp_path).seconds() == seconds


def test_a_studys_runs_together_keep_to_the_submission_rate(cloud, tmp_path):
    start = cloud.clock.now
    compute(tmp_path, option=["call", "put"])
    assert (len(cloud.jobs), cloud.too_fast) == (2 * JOBS, 0)
    assert cloud.clock.now - start < 70


def test_a_session_is_charged_what_is_billed_and_not_its_inactive_time(cloud, tmp_path):
    cloud.faults["result", 1] = lambda: cloud.clock.sleep(20)
    cloud.faults["result", 2] = lambda: cloud.clock.sleep(3600)
    charged = compute(tmp_path, session=True).summary["qpu_seconds"]
    [session] = cloud.sessions
    assert charged == pytest.approx(session.billed)
    assert charged == pytest.approx(JOBS * JOB_SECONDS + 20 + SESSION_IDLE_SECONDS)
    assert session.closed
    assert all(job.request["session_id"] for job in cloud.jobs)


def test_a_session_that_a_kill_left_open_is_closed_and_charged(cloud, tmp_path, monkeypatch):
    with monkeypatch.context() as killed:
        killed.setattr("qnute.backends.ibm.jobs.JournalledJobs.close", lambda _: None)
        crash(cloud, tmp_path, "result", 2, session=True)
    cloud.sessions[0].billed += 30
    assert compute(tmp_path).summary["qpu_seconds"] == pytest.approx(JOBS * JOB_SECONDS + 30)
    assert cloud.sessions[0].closed


def test_a_session_that_the_service_closes_is_replaced(cloud, tmp_path, undisturbed):
    cloud.faults["result", 2] = lambda: setattr(cloud.sessions[0], "closed", True)
    assert compute(tmp_path, session=True).tables == undisturbed
    assert [session.closed for session in cloud.sessions] == [True, True]
