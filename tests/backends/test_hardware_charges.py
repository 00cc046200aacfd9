"""A charge that the service does not state is never taken for nothing."""

import json

import pytest

from qnute.backends.ibm.usage import billed_seconds
from qnute.errors import HardwareError
from tests.backends.hardware_runs import JOB_SECONDS, JOBS, compute, crash, journal_of
from tests.support import partly_slow

ESTIMATED = "counts qnute's own estimate"


def in_units(seconds):
    """As IBM's guide to resource units has it, at a rate that qnute cannot know."""
    units = {"value": seconds / 7, "unit": "resource_units"}
    return units | {"details": [units | {"metric": {"id": "made-up", "value": seconds}}]}


def complete(**fields):
    return {"usage": {"status": "complete", **fields}}


@pytest.mark.parametrize("stated", [None, "soon", "", -3, float("nan"), float("inf"), True, [4]])
def test_only_a_number_of_seconds_is_a_charge(stated):
    assert billed_seconds(stated, {}) is None
    assert billed_seconds(None, {"details": [{"metric": {"value": stated}}]}) is None
    assert billed_seconds(stated, in_units(14)) == 14


@pytest.mark.parametrize(
    ("stated", "usage", "expected"),
    [
        (0, None, 0),
        (None, {"value": 0}, 0),
        (0, {"value": 0.3}, None),
        (0, in_units(14), 14),
        (None, {"value": 0.3, "details": []}, None),
        (None, {"details": "none"}, None),
    ],
)
def test_a_job_is_free_only_if_nothing_says_otherwise(stated, usage, expected):
    assert billed_seconds(stated, usage) == expected


@pytest.mark.parametrize(
    "answer",
    partly_slow(
        [
            complete(value=0.05, unit="resource_units"),
            complete(qpu_charge_time_seconds=None),
            complete(qpu_charge_time_seconds="3 s"),
            complete(qpu_charge_time_seconds=0),
            {"usage": None},
            {"usage": [3]},
            '{"usage": ',
            204,
            404,
        ],
        quick=1,
    ),
    ids=str,
)
def test_an_unknown_charge_counts_at_its_estimate(cloud, tmp_path, caplog, answer):
    cloud.job_bill = lambda _: answer
    with pytest.raises(HardwareError, match="Raise qpu_budget"):
        compute(tmp_path, qpu_budget=10)
    assert 5 < sum(job.seconds for job in cloud.jobs) <= 10
    assert caplog.text.count(ESTIMATED) == 1
    summary = compute(tmp_path).summary
    assert summary["qpu_seconds"] == pytest.approx(JOBS * JOB_SECONDS)
    assert f"IBM did not confirm {JOBS * JOB_SECONDS:.1f} s" in summary["warnings"]


def test_the_seconds_behind_resource_units_are_read(cloud, tmp_path, caplog):
    cloud.overrun = 1.5
    cloud.job_bill = lambda seconds: complete(**in_units(seconds))
    cloud.session_bill = lambda seconds: {"usage": in_units(seconds)}
    cloud.faults["result", 1] = lambda: cloud.clock.sleep(20)
    # It is billed until it is closed, which is after the last job.
    cloud.faults["close_session"] = lambda: vars(cloud.sessions[0]).update(billed=50)
    summary = compute(tmp_path, session=True).summary
    assert summary["qpu_seconds"] == pytest.approx(50)
    assert cloud.jobs[1].request["cost"] == int(100 - 1.5 * JOB_SECONDS)
    assert "estimate" not in caplog.text + (summary["warnings"] or "")


@pytest.mark.parametrize(
    "answer",
    [
        {"usage": {"status": "pending", "qpu_charge_time_seconds": 9}},
        complete() | {"circuits_execution_time_ns": 9e9},
    ],
)
def test_what_is_known_of_a_charge_raises_its_estimate(cloud, tmp_path, answer):
    cloud.job_bill = lambda _: answer
    with pytest.raises(HardwareError, match=r"has used 9\.0 s, and the next job needs about 10"):
        compute(tmp_path, qpu_budget=15)


@pytest.mark.slow
def test_the_last_charge_is_awaited(cloud, tmp_path):
    cloud.overrun = 2
    cloud.faults["charge", JOBS] = {"usage": {"status": "pending"}}
    cloud.changes[JOBS - 1] = {"seconds": 20}
    assert compute(tmp_path).summary["qpu_seconds"] == pytest.approx(6 * JOB_SECONDS + 20)


@pytest.mark.slow
def test_failed_cancelled_and_recovered_jobs_of_unknown_charge_count(cloud, tmp_path):
    cloud.job_bill = lambda _: complete()
    for number, ending in enumerate(["Failed", "Cancelled"]):
        cloud.changes[number] = {"ends_as": ending}
        with pytest.raises(HardwareError, match=f"job-{number} failed"):
            compute(tmp_path)
    crash(cloud, tmp_path, "submitted", 3)
    assert compute(tmp_path).summary["qpu_seconds"] == pytest.approx((JOBS + 2) * JOB_SECONDS)


@pytest.mark.slow
def test_a_journal_that_has_a_finished_job_as_free_is_corrected(cloud, tmp_path):
    crash(cloud, tmp_path, "submit", 3)
    path = journal_of(tmp_path).path
    lines = [json.loads(line) for line in path.read_text().splitlines()]
    free = (line | {"seconds": 0} if "settled" in line else line for line in lines)
    path.write_text("".join(json.dumps(line) + "\n" for line in free))
    assert journal_of(tmp_path).seconds() == pytest.approx(3 * JOB_SECONDS)
    cloud.jobs[0].seconds = 5
    assert compute(tmp_path).summary["qpu_seconds"] == pytest.approx(3 * JOB_SECONDS + 5)


@pytest.mark.parametrize("answer", [{}, {"elapsed_time": "1m", "usage": {"value": 0.4}}])
def test_a_session_of_unknown_time_counts_the_waits_between_its_jobs(
    cloud, tmp_path, caplog, answer
):
    cloud.session_bill = lambda _: answer
    cloud.faults["result", 1] = lambda: cloud.clock.sleep(20)
    cloud.faults["result", 2] = lambda: cloud.clock.sleep(3600)
    summary = compute(tmp_path, session=True, qpu_budget=200).summary
    assert summary["qpu_seconds"] == pytest.approx(cloud.sessions[0].billed)
    assert "qpu_seconds is an estimate" in summary["warnings"]
    assert ESTIMATED in caplog.text


def test_a_waiting_job_is_named_now_and_then(cloud, tmp_path, caplog):
    cloud.changes[0] = {"looks_in_queue": 130}
    cloud.allowance = {"usage_limit_reached": True, "time_available_at": "2031-02-03"}
    compute(tmp_path, steps=1)
    said = [line for line in caplog.messages if "job-0" in line]
    assert [line.removeprefix("IBM job job-0 on ibm_imitated is ") for line in said] == [
        "queued.",
        "queued, after 1 min.",
        "queued, after 2 min.",
    ]
    assert caplog.text.count("used up, so jobs stay queued until 2031-02-03") == 1
