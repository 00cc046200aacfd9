"""Outages, refusals and accounts: each is named for what it is, and never shows the token."""

import pytest

from qnute.backends.ibm.faults import PAUSES
from qnute.errors import HardwareError, InputError
from qnute.jobs.hardware import check_devices
from qnute.jobs.plan import Plan
from tests.backends.hardware_runs import CONFIG, JOBS, compute, journal_of
from tests.backends.ibm_cloud import REQUESTS, TOKEN
from tests.backends.ibm_device import DEVICE
from tests.support import study

BEFORE_ANY_JOB = ["sign_in", "instances", "devices", "configuration", "calibration"]
FAULTS = [429, 503, ConnectionResetError(f"reset, with Bearer {TOKEN}")]
CLIENTS_OWN_TRIES = 6


def check(**changes):
    check_devices(study(**CONFIG | changes).runs.values(), None)


@pytest.mark.parametrize("fault", FAULTS, ids=["busy", "down", "reset"])
@pytest.mark.parametrize("spared", [0, 1])
def test_passing_faults_are_retried_on_every_request(
    cloud, tmp_path, undisturbed, caplog, *, fault, spared
):
    writes = {"submit", "open_session", "close_session"} if fault != 503 else set()
    for request in REQUESTS.keys() - {"sign_in", "instances", "plan"}:
        # Enough to get past the client's own retries, which depend on the request and the fault.
        failures = 2 if fault == 429 or request in writes else CLIENTS_OWN_TRIES
        cloud.faults |= {(request, spared + time + 1): fault for time in range(failures)}
    assert compute(tmp_path, session=True, qpu_budget=1000).tables == undisturbed
    assert len(cloud.jobs) == JOBS
    assert all(session.closed for session in cloud.sessions)
    shown = "".join(item.getMessage() for item in caplog.records if "urllib3" not in item.name)
    assert "Trying again" in shown
    assert TOKEN not in shown
    assert not any(TOKEN.encode() in path.read_bytes() for path in tmp_path.rglob("*.*"))


def test_faults_spread_over_a_long_queue_do_not_add_up(cloud, tmp_path):
    cloud.changes[0] = {"looks_in_queue": 2 * len(PAUSES)}
    cloud.faults |= {("status", time): 429 for time in range(2, 4 * len(PAUSES), 2)}
    assert compute(tmp_path).summary["status"] == "ok"


@pytest.mark.parametrize("fault", FAULTS, ids=["busy", "down", "reset"])
@pytest.mark.parametrize("request_name", BEFORE_ANY_JOB)
def test_an_outage_is_not_blamed_on_the_account_or_the_device(cloud, request_name, fault):
    cloud.faults[request_name] = fault
    with pytest.raises(HardwareError, match=r"service is (busy|out of reach).*run again") as raised:
        check()
    assert TOKEN not in str(raised.value)
    assert cloud.clock.pauses.count(PAUSES[-1]) == 1


def test_an_account_without_an_instance_gets_over_an_outage(cloud, monkeypatch, caplog):
    monkeypatch.delenv("QISKIT_IBM_INSTANCE")
    cloud.faults = {("sign_in", 1): 503, ("instances", 1): 429, ("devices", 1): 429}
    check()
    assert "a paid one may be picked" in caplog.text


@pytest.mark.parametrize("status", [400, 401, 403])
def test_a_refusal_is_not_retried_and_costs_nothing(cloud, tmp_path, status):
    cloud.faults["submit"] = status
    with pytest.raises(HardwareError, match=r"refused a request: .*Bearer <token>"):
        compute(tmp_path)
    assert cloud.clock.pauses == cloud.jobs == []
    assert journal_of(tmp_path).seconds() == 0


@pytest.mark.usefixtures("cloud")
@pytest.mark.parametrize(
    ("changes", "message"),
    [({"device": "ibm_nowhere"}, f"one of {DEVICE}"), ({"qubits": 6}, "has 5 qubits")],
)
def test_unknown_and_small_devices_show_before_any_job(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        Plan(study(**CONFIG | changes), tmp_path).check_devices()


def test_faults_of_the_account_show_before_any_job(cloud, monkeypatch):
    monkeypatch.setenv("QISKIT_IBM_INSTANCE", "another")
    with pytest.raises(InputError, match=r"no such instance.*save_account"):
        check()
    cloud.faults["sign_in"] = 400
    with pytest.raises(InputError, match=r"refused your account's token.*save_account"):
        check()
    monkeypatch.delenv("QISKIT_IBM_TOKEN")
    with pytest.raises(InputError, match=r"No usable IBM account.*save_account"):
        check()
    assert cloud.clock.pauses == []
