"""A cumulative circuit on `aer`, against the whole circuits that a device would be sent."""

from functools import cache

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import DensityMatrix
from qiskit_aer.noise.device import basic_device_gate_errors
from scipy.stats import chi2_contingency

from qnute.algebra.rotations import Turn, Turns
from qnute.backends.aer import Aer
from qnute.backends.carried import CarriedState
from qnute.backends.circuit_backend import CircuitBackend
from qnute.backends.ibm.backend import Ibm
from qnute.backends.measurement.settings import settings_for
from qnute.circuits.devices import Patch, Placed, fake_target
from qnute.circuits.preparation import TreePreparation
from qnute.circuits.timing import Timing, known_timing
from qnute.run.run import Run
from qnute.store.checkpoint import Checkpoint
from tests.support import METHODS, PAPER_GRID, parameters, random_system, slow, spec_of

NOISY = {"backend": "aer", "device": "fake_manila", "circuit": "cumulative"}


def spy_on(monkeypatch, owner, name):
    """The arguments and the result of every call, from now on."""
    calls, method = [], getattr(owner, name)

    def spy(self, *arguments):
        calls.append((arguments, method(self, *arguments)))
        return calls[-1][1]

    monkeypatch.setattr(owner, name, spy)
    return calls


def driven(kind, qubits, **config):
    """A backend after rotations, measurements and a restart that no counts have steered."""
    run = parameters(**NOISY | {"qubits": qubits} | config)
    backend, size = kind(run, random_system(0, qubits, complex_valued=True)[1]), 2**qubits
    settings = settings_for(np.unique([0, size // 2 | 1, size - 1]), size, real=False)
    restart = TreePreparation(random_system(1, qubits)[1])
    for step in range(5):
        if step in (3, 4):
            backend.prepare(restart)
        if step != 2:  # which measures the same circuit again
            backend.apply(Turns([Turn(size - 1, 1, 0.4 + step), Turn(1, size // 2, -0.7)]))
            backend.rotate("Y" + "I" * (qubits - 1), 0.3)
        backend.frequencies(settings)
    return backend


@cache
def channels(device):
    errors = basic_device_gate_errors(target=fake_target(device)) if device else []
    return {(name, tuple(qubits)): error for name, qubits, error in errors}


@cache
def channel(device, name, qubits):
    error = channels(device).get((name, qubits))
    return error and error.to_quantumchannel()


def outcome_probabilities(circuit, device):
    """Gate by gate from |0…0⟩, with neither Aer's simulator nor any of qnute's."""
    gates = [(gate, tuple(circuit.find_bit(q).index for q in gate.qubits)) for gate in circuit.data]
    by_bit = {
        circuit.find_bit(gate.clbits[0]).index: qubits[0] for gate, qubits in gates if gate.clbits
    }
    read = [by_bit[bit] for bit in sorted(by_bit)]
    state = DensityMatrix.from_label("0" * len(read))
    for gate, qubits in gates:
        if not gate.clbits:
            among = [read.index(qubit) for qubit in qubits]
            state = state.evolve(gate.operation, among)
            if (noise := channel(device, gate.name, qubits)) is not None:
                state = state.evolve(noise, among)
    confusion = np.eye(1)
    for qubit in read:
        flip = fake_target(device)["measure"][qubit,].error if device else 0
        confusion = np.kron([[1 - flip, flip], [flip, 1 - flip]], confusion)
    return confusion @ state.probabilities()


@pytest.mark.parametrize(
    ("device", "qubits", "on_a_line"),
    [
        (None, 3, False),
        ("fake_nairobi", 3, True),
        slow("fake_manila", 1, False),
        slow("fake_yorktown", 5, True),
        slow("fake_sherbrooke", 4, False),
        slow("fake_fez", 3, False),
    ],
)
def test_probabilities_and_costs_are_those_of_the_whole_circuits(
    monkeypatch, device, qubits, on_a_line
):
    monkeypatch.setattr(METHODS["joint"], "on_a_line", on_a_line)  # whose wires are out of order
    monkeypatch.setattr("qnute.backends.carried._MOST_NUMBERS_PER_JOB", 200)
    monkeypatch.setattr("qnute.backends.carried._MOST_GATES_PER_JOB", 40)
    monkeypatch.setattr("qnute.circuits.timing._SHORTEST_CIRCUIT", 0)  # or it hides the lengths
    found = spy_on(monkeypatch, CarriedState, "probabilities")
    carried = driven(Aer, qubits, device=device)
    jobs = []

    class Whole(Aer):
        def counts(self, circuits, shots, seed):
            jobs.append(circuits)
            return np.array([outcome_probabilities(circuit, device) for circuit in circuits])

    expected = spy_on(monkeypatch, Whole, "counts")
    whole = driven(Whole, qubits, device=device)
    assert len(found) == len(expected) == 5
    for (_, ours), (_, theirs) in zip(found, expected, strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-11)
    if device and qubits > 1:
        assert any(each.places != tuple(range(qubits)) for (job,), _ in found for each in job)

    sent = [circuit for job in jobs for circuit in job]
    assert carried.cost == whole.cost
    assert carried.cost.settings == len(sent)
    assert carried.cost.depth == max(circuit.depth() for circuit in sent)
    assert carried.cost.two_qubit_gates == max(circuit.num_nonlocal_gates() for circuit in sent)
    if device:
        timing, target = known_timing(device), fake_target(device)
        seconds = sum(timing.compiled_seconds(1, 10_000, job, target) for job in jobs)
        assert carried.qpu_seconds() == seconds


@pytest.mark.slow
def test_counts_are_distributed_as_on_ibm(monkeypatch):
    outcomes = spy_on(monkeypatch, CircuitBackend, "_execute")
    for kind in (Aer, Ibm):
        driven(kind, 3, backend=kind.name, shots=20_000)
    ours, theirs = np.split(np.concatenate([outcome.counts for _, outcome in outcomes]), 2)
    tests = [
        chi2_contingency(pair[:, pair.sum(axis=0) >= 20])
        for pair in np.stack([ours, theirs], axis=1)
    ]
    freedom = sum(test.dof for test in tests)
    assert abs(sum(test.statistic for test in tests) - freedom) < 3.5 * np.sqrt(2 * freedom)


def test_a_restart_from_the_same_preparation_forgets_the_rotations():
    run = parameters(**NOISY | {"device": None, "qubits": 1})
    backend, zero = Aer(run, np.array([0.6, 0.8])), TreePreparation(np.array([1.0, 0]))
    for _ in range(2):
        backend.prepare(zero)
        assert backend.measure(["Z"]) == [1]
        backend.rotate("Y", np.pi / 2)
        assert backend.measure(["Z"]) == [-1]


def test_every_step_simulates_only_its_own_gates(monkeypatch):
    jobs = spy_on(monkeypatch, CarriedState, "_simulate")
    result = Run(spec_of(qubits=2, steps=8, **NOISY, **PAPER_GRID)).finish()
    longest = max(circuit.depth() for (job,), _ in jobs for circuit in job)
    assert longest < result.summary["depth"] / 6


@pytest.mark.parametrize(
    "config",
    [
        {"shots": 1000},
        slow({"device": None}),
        slow({"backend": "ibm", "shots": 1000}),
        slow({"option": "put", "exercise": "american"}),
    ],
)
def test_a_resumed_run_gives_the_same_numbers(monkeypatch, tmp_path, config):
    monkeypatch.setattr("qnute.circuits.timing._SHORTEST_CIRCUIT", 0)
    spec = spec_of(qubits=3, steps=3, maturity=0.3, **NOISY | config, **PAPER_GRID)
    first, second, checkpoint = Run(spec), Run(spec), Checkpoint(tmp_path)
    undisturbed = first.finish(lambda step: step == 1 and checkpoint.save(first))
    checkpoint.resume(second)
    steps = []
    resumed = second.finish(steps.append)
    assert steps == [2, 3]
    np.testing.assert_equal(resumed.values, undisturbed.values)
    np.testing.assert_equal(resumed.summary | {"seconds": 0}, undisturbed.summary | {"seconds": 0})


def test_a_tally_follows_barriers_and_survives_unknown_lengths(monkeypatch):
    monkeypatch.setattr("qnute.circuits.timing._SHORTEST_CIRCUIT", 0)
    logical = QuantumCircuit(3)
    logical.cx(0, 1)
    logical.barrier()
    logical.x(2)
    patch, timing = Patch(3), Timing()
    placed = patch.extend(patch.extend(Placed.empty(3), logical), logical)
    tally, circuit = patch.measured_tally(placed), patch.measured(placed, "whole")
    assert (tally.two_qubit, max(tally.depths)) == (circuit.num_nonlocal_gates(), circuit.depth())
    assert timing.tallied_seconds(1, 10, [tally]) == timing.seconds(1, 10, circuit.depth())
