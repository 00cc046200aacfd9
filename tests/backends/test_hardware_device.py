"""Qubits, links and devices that go out of service, and the device's limit on a job's size."""

from collections import Counter

import pytest

from qnute.errors import HardwareError, InputError
from qnute.jobs.export import rebuild_circuit
from qnute.jobs.hardware import check_devices
from tests.backends.hardware_runs import CONFIG, JOBS, compute, crash, journal_of
from tests.backends.ibm_device import qubits_used
from tests.support import study

# What IBM's validation counts for each gate.
INSTRUCTIONS = {"rz": 1, "sx": 2, "x": 2, "cx": 5, "measure": 10}


def break_qubits_in_use(cloud, fault="dead link"):
    cloud.device.break_down(fault, qubits_used(cloud.jobs[0]))


def test_a_resumed_run_stays_on_its_qubits(cloud, tmp_path, monkeypatch):
    crash(cloud, tmp_path, "submit", 3)
    began = qubits_used(cloud.jobs[0])
    elsewhere = [3, 4] if 0 in began else [0, 1]
    monkeypatch.setattr("qnute.backends.ibm.placement.best_qubits", lambda *_: elsewhere)
    compute(tmp_path)
    assert [qubits_used(job) for job in cloud.jobs] == [began] * JOBS


@pytest.mark.parametrize("fault", ["closed qubit", "dead qubit", "closed link", "dead link"])
def test_a_resumed_run_fetches_what_it_paid_for_and_then_moves(cloud, tmp_path, caplog, fault):
    crash(cloud, tmp_path, "submitted", 2)
    break_qubits_in_use(cloud, fault)
    assert compute(tmp_path).summary["fidelity_mean"] > 0.99
    old, new = qubits_used(cloud.jobs[0]), qubits_used(cloud.jobs[-1])
    assert old != new
    assert fault.endswith("link") or old[0] not in new
    assert [qubits_used(job) for job in cloud.jobs] == [old, old, new, new]
    [(key, entry)] = journal_of(tmp_path).having("moved_from")
    assert (key, entry["moved_from"], entry["physical"]) == ("2", old, new)
    assert f"{old} is out of service. The run moves to {new}" in caplog.text


def test_a_running_cumulative_circuit_moves_whole_when_its_link_dies(cloud, tmp_path):
    cloud.faults["result", 2] = lambda: break_qubits_in_use(cloud)
    assert compute(tmp_path, circuit="cumulative").summary["fidelity_mean"] > 0.99
    assert qubits_used(cloud.jobs[2]) != qubits_used(cloud.jobs[1])
    gates = [job.circuits[0].num_nonlocal_gates() for job in cloud.jobs]
    assert gates == [8 * step for step in range(JOBS)]


def test_a_run_with_nowhere_to_move_keeps_its_counts_and_stops(cloud, tmp_path):
    crash(cloud, tmp_path, "result", 2, qubits=4)
    cloud.device.break_down("dead link", [1, 2])
    with pytest.raises(HardwareError, match="no 4 connected qubits in service"):
        compute(tmp_path, qubits=4)
    assert len(cloud.jobs) == 2
    assert "counts" in journal_of(tmp_path).entries["1"]


def test_one_measurement_never_mixes_two_read_out_calibrations(cloud, tmp_path, monkeypatch):
    monkeypatch.setattr("qnute.circuits.cost.MOST_SHOTS_PER_JOB", 1500)
    crash(cloud, tmp_path, "result", 1)
    break_qubits_in_use(cloud)
    with pytest.raises(HardwareError, match="partway through a measurement"):
        compute(tmp_path)
    assert len(cloud.jobs) == 1


def test_a_link_that_dies_between_the_parts_of_a_measurement(cloud, tmp_path, monkeypatch):
    monkeypatch.setattr("qnute.circuits.cost.MOST_SHOTS_PER_JOB", 1000)
    cloud.faults["result", 1] = lambda: break_qubits_in_use(cloud)
    assert compute(tmp_path, mitigation=False).summary["fidelity_mean"] > 0.99
    assert qubits_used(cloud.jobs[1]) != qubits_used(cloud.jobs[0])
    assert len(cloud.jobs) == 2 * JOBS


def test_a_retired_devices_last_job_still_finishes_the_run(cloud, tmp_path, undisturbed):
    crash(cloud, tmp_path, "submitted", JOBS)
    cloud.retired = True
    check_devices(study(**CONFIG).runs.values(), None)
    assert compute(tmp_path).tables == undisturbed


def test_a_retired_device_stops_a_run_once_its_counts_are_saved(cloud, tmp_path):
    cloud.faults["result", 2] = lambda: setattr(cloud, "retired", True)
    for _ in range(2):
        with pytest.raises(HardwareError, match="is retired"):
            compute(tmp_path)
    assert "counts" in journal_of(tmp_path).entries["1"]


def test_a_circuit_that_would_outgrow_the_device_is_refused_when_planning():
    large = CONFIG | {"qubits": 6, "steps": 500}
    with pytest.raises(InputError, match=r"instructions.*26\.8.*circuit: compressed"):
        study(**large, circuit="cumulative")
    study(**large, circuit="compressed")
    study(**large | {"device": "fake_fez"}, circuit="cumulative")


@pytest.mark.parametrize(
    "changes", [{}, {"qubits": 3}, {"qubits": 3, "domain_size": 2, "method": "split"}]
)
def test_the_planned_instructions_err_on_the_high_side(cloud, tmp_path, monkeypatch, changes):
    changes = changes | {"circuit": "cumulative", "steps": 2, "maturity": 0.01}
    compute(tmp_path, **changes)
    by_qubit = Counter()
    for circuit in cloud.jobs[-1].circuits:
        for gate in circuit:
            by_qubit.update(dict.fromkeys(gate.qubits, INSTRUCTIONS[gate.name]))
    actual, limit = max(by_qubit.values()), "qnute.backends.ibm.backend.MOST_INSTRUCTIONS_PER_QUBIT"
    monkeypatch.setattr(limit, 4 * actual)
    study(**CONFIG | changes)
    monkeypatch.setattr(limit, actual)
    with pytest.raises(InputError, match="instructions"):
        study(**CONFIG | changes)


def test_a_staircase_runs_on_a_line_of_the_device(cloud, tmp_path):
    stored = compute(tmp_path, method="staircase", qubits=3, steps=2, shots=5000)
    assert stored.summary["algorithm_error"] < stored.summary["frozen_price_error"]
    circuit = rebuild_circuit(tmp_path, stored.spec.run_id, None)
    assert circuit.num_nonlocal_gates() == cloud.jobs[-1].circuits[0].num_nonlocal_gates()
    sent = [circuit for job in cloud.jobs for circuit in job.circuits]
    assert stored.summary["two_qubit_gates"] == max(each.num_nonlocal_gates() for each in sent)
    assert stored.summary["depth"] == max(each.depth() for each in sent)
