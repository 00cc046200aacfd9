"""A job takes 2 s, and for each shot the device's rep_delay and the circuit's length."""

import re

import pytest
import yaml

from qnute.backends.aer import Aer
from qnute.cli import main
from qnute.errors import HardwareError
from qnute.run.run import Run
from qnute.study.estimate import device_cost
from tests.backends.hardware_runs import CONFIG, JOBS, compute
from tests.support import PAPER_GRID, slow, spec_of

SLOW_JOB_SECONDS = 2 + 4.1e-3 * 500 * 6


@pytest.fixture
def slow_cloud(cloud):
    cloud.device.configuration["default_rep_delay"] = 4000
    return cloud


def planned_seconds(folder, capsys, status=0, **changes):
    (folder / "mine.yaml").write_text(yaml.safe_dump(CONFIG | changes))
    where = ("--config", f"pathvars={{results: {folder}}}")
    assert main(["plan", str(folder / "mine.yaml"), *where]) == status
    return int(re.search(r"Real devices: about (\d+)", capsys.readouterr().out)[1])


def test_a_slow_device_gets_no_job_that_its_time_limit_would_cancel(slow_cloud, tmp_path):
    with pytest.raises(HardwareError, match="next job needs about 16"):
        compute(tmp_path, qpu_budget=10)
    assert slow_cloud.jobs == []
    with pytest.raises(HardwareError, match="Raise qpu_budget"):
        compute(tmp_path, qpu_budget=2.5 * SLOW_JOB_SECONDS)
    assert [job.state for job in slow_cloud.jobs] == ["Completed"] * 2


def test_a_job_that_would_outlast_ibms_own_limit_is_not_sent(slow_cloud, tmp_path):
    with pytest.raises(HardwareError, match=r"about 12,302 s.*Give fewer shots"):
        compute(tmp_path, shots=500_000, qpu_budget=10**6)
    assert slow_cloud.jobs == []


@pytest.mark.usefixtures("slow_cloud")
def test_the_plan_asks_the_device_or_else_its_fake_twin(tmp_path, capsys):
    expected = round(JOBS * SLOW_JOB_SECONDS)
    assert planned_seconds(tmp_path, capsys) == expected
    assert planned_seconds(tmp_path, capsys, status=1, device="ibm_miami") == expected


@pytest.mark.slow
def test_long_circuits_count_in_the_plan_and_the_budget(cloud, tmp_path, capsys):
    for gate in cloud.device.calibration["gates"]:
        for reading in gate["parameters"]:
            if (gate["gate"], reading["name"]) == ("cx", "gate_length"):
                reading["value"] = 2e6  # nanoseconds
    # After the first job, each of the four settings has two CNOTs at the least.
    least = 2 + 500 * 4 * 2 * 2e-3
    assert planned_seconds(tmp_path, capsys) > JOBS * least
    with pytest.raises(HardwareError, match="qpu_budget"):
        compute(tmp_path, qpu_budget=5 + least)
    assert len(cloud.jobs) == 1


@pytest.mark.slow
def test_a_fake_device_has_its_own_rep_delay():
    spec = spec_of(**CONFIG | {"backend": "aer", "device": "fake_miami"})
    seconds = Run(spec).finish().summary["qpu_seconds"]
    assert seconds == pytest.approx(JOBS * SLOW_JOB_SECONDS) == device_cost(spec)[1]


@pytest.mark.parametrize(
    ("method", "device"),
    [
        ("staircase", None),
        *(slow(method, "fake_manila") for method in ("staircase", "split", "joint", "nonlocal")),
    ],
)
def test_gates_and_depth_are_those_of_the_largest_circuit_that_ran(monkeypatch, method, device):
    sent, counts = [], Aer.counts
    monkeypatch.setattr(
        Aer, "counts", lambda self, job, *rest: sent.extend(job) or counts(self, job, *rest)
    )
    config = {"qubits": 4, "domain_size": 3, "steps": 1, "maturity": 0.01, "shots": 100}
    spec = spec_of(backend="aer", device=device, method=method, **config, **PAPER_GRID)
    result = Run(spec).finish().summary
    assert result["two_qubit_gates"] == max(circuit.num_nonlocal_gates() for circuit in sent)
    assert result["depth"] == max(circuit.depth() for circuit in sent)
    if method == "staircase":  # which needs no routing, though a fit may take one more CZ
        assert device_cost(spec)[0].two_qubit_gates == 10 <= result["two_qubit_gates"] <= 11
