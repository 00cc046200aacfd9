"""QNUTE from counts alone: its accuracy, its cost, and that it has no help."""

from contextlib import contextmanager

import numpy as np
import pytest
from qiskit.quantum_info import Statevector

import qnute
from qnute.algorithm.fitting.fitters import LinearFitter
from qnute.algorithm.fitting.greedy import GreedyFitter
from qnute.analysis.study_data import StudyData, shared_help
from qnute.backends.ideal import IdealCircuit
from qnute.backends.measurement import estimates, pure
from qnute.backends.shots import Shots
from qnute.jobs.export import rebuild_circuit
from qnute.jobs.simulate import simulate
from qnute.plugins import Method
from qnute.run.run import Run
from qnute.store.collect import write_study
from qnute.store.runs import read_run
from qnute.study.estimate import device_cost
from qnute.study.loading import load_study
from tests.quantlib_oracle import greeks
from tests.support import ROOT, SIX, spec_of, stored_study, summary

UNAIDED = {"estimator": "expectations", "circuit": "cumulative", "backend": "shots"}
OTHER_STRIKES = {"strike": 90, "strike_low": 65, "strike_high": 115}


def shipped(name, **changes):
    return list(load_study([ROOT / f"config/studies/{name}.yaml"], changes).runs.values())


def error_of(result):
    """Against QuantLib, for x from 30 to 150."""
    run, values = result.spec.parameters, result.values
    strike, low, high = run.strike, run.strike_low, run.strike_high
    legs = {
        "call": [("call", strike, 1)],
        "put": [("put", strike, 1)],
        "bull": [("call", low, 1), ("call", high, -1)],
        "bear": [("put", high, 1), ("put", low, -1)],
        "straddle": [("call", strike, 1), ("put", strike, 1)],
        "strangle": [("put", low, 1), ("call", high, 1)],
    }[run.option]
    judged = (values["step"] == run.steps) & (values["x"] >= 30) & (values["x"] <= 150)
    exact = [greeks(legs, x)[0] for x in values["x"][judged]]
    assert len(exact) > 100
    return np.abs(values["value"][judged] - exact).max()


@pytest.mark.parametrize("changes", [{}, OTHER_STRIKES | {"seed": [7, 8]}])
def test_the_study_on_ideal_counts(changes):
    for spec in shipped("unaided", **changes):
        result, (planned, _) = Run(spec).finish(), device_cost(spec)
        row = result.summary
        assert error_of(result) <= 0.2
        assert (row["classical_help"], row["warnings"]) == ("none", None)
        assert row["two_qubit_gates"] <= min(100, planned.two_qubit_gates)
        assert row["total_shots"] == planned.total_shots <= 1e8


@pytest.mark.slow
@pytest.mark.parametrize(("qubits", "limit"), [(2, 0.75), (3, 1.5)])
@pytest.mark.parametrize("option", SIX)
def test_the_study_on_a_noisy_device(option, qubits, limit):
    results = [Run(it).finish() for it in shipped("device_unaided", option=option, qubits=qubits)]
    assert np.mean(list(map(error_of, results))) <= limit
    assert max(result.summary["qpu_seconds"] for result in results) <= 600
    assert {result.summary["classical_help"] for result in results} == {"none"}


@pytest.mark.slow
@pytest.mark.parametrize("pick", ["greedy", "random"])
@pytest.mark.parametrize("option", ["bull", "strangle"])
@pytest.mark.parametrize(
    ("config", "limit"),
    [
        ({"qubits": 12, "steps": 30, "stepper": "diagonal"}, 0.3),
        ({"qubits": 10, "steps": 20, "shots": 10**8, **UNAIDED}, 0.5),
    ],
)
def test_the_step_is_not_stiff(config, limit, option, pick):
    spec = spec_of(basis="spectral", option=option, D=4, grading=2, pick=pick, **config)
    result = Run(spec).finish()
    assert error_of(result) <= limit
    assert result.summary["classical_help"] == "none"


@pytest.fixture
def blindfolded(monkeypatch):
    """Within a fit nothing can be reconstructed, and only the device sees its own state."""
    fitting, hidden = [False], {}

    @contextmanager
    def while_fitting(value):
        fitting.append(value)
        try:
            yield
        finally:
            fitting.pop()

    def within(owner, name, value):
        monkeypatch.setattr(owner, name, while_fitting(value)(getattr(owner, name)))

    def forbidden(owner, name):
        original = getattr(owner, name)

        def guarded(*given, **named):
            assert not fitting[-1], f"a fit called {name}"
            return original(*given, **named)

        monkeypatch.setattr(owner, name, guarded)

    def state(circuit):
        return np.full_like(hidden[circuit], np.nan) if fitting[-1] else hidden[circuit]

    monkeypatch.setattr(IdealCircuit, "state", property(state, hidden.__setitem__), raising=False)
    for fitter in (GreedyFitter, LinearFitter):
        within(fitter, "move", True)
    within(Shots, "_sample", False)
    within(IdealCircuit, "apply", False)
    forbidden(estimates, "reconstruct")
    forbidden(estimates.MeasuredObservation, "amplitudes")
    forbidden(estimates.MeasuredObservation, "magnitudes")
    forbidden(pure.PureObservation, "__init__")


@pytest.mark.usefixtures("blindfolded")
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"pick": "random"},
        {"qubits": 6, "D": 4, "shots": 10**9, "steps": 10},
        {"stepper": "first_order", "steps": 30},
    ],
)
def test_an_unaided_fit_needs_neither_a_reconstruction_nor_the_ideal_state(changes):
    [spec] = shipped("unaided", option="bull", seed=0, **changes)
    assert error_of(Run(spec).finish()) <= 0.2


@pytest.mark.usefixtures("blindfolded")
def test_the_blindfold_does_catch_a_fit_that_looks(monkeypatch):
    [direct] = shipped("unaided", option="bull", seed=0, estimator="direct")
    with pytest.raises(AssertionError, match="a fit called"):
        Run(direct).finish()
    [spec] = shipped("unaided", option="bull", seed=0)
    monkeypatch.setattr(
        Shots, "entries", lambda it, masks: it.state[masks[:, None] ^ np.arange(8)] * it.state
    )
    row = Run(spec).finish().summary
    assert row["status"] == "diverged" or row["price_error"] > 1


@pytest.mark.parametrize("pick", ["greedy", "random"])
def test_noise_in_place_of_the_counts_spoils_the_circuit_itself(monkeypatch, pick):
    random, sample = np.random.default_rng(0), Shots._sample

    def pure_noise(backend, settings):
        true = sample(backend, settings)
        true.frequencies[:] = random.dirichlet(np.ones(settings.size), len(settings))
        return true

    [spec] = shipped("unaided", option="bull", seed=0, pick=pick)
    clean = Run(spec)
    clean.finish()
    monkeypatch.setattr(Shots, "_sample", pure_noise)
    noisy = Run(spec)
    assert error_of(noisy.finish()) > 3
    assert np.linalg.norm(noisy.backend.state - clean.backend.state) > 0.1


@pytest.mark.parametrize(
    ("config", "label"),
    [
        ({"estimator": "direct"}, "reconstruction"),
        ({"estimator": "direct", "pick": "greedy"}, "reconstruction"),
        ({"estimator": "direct", "qubits": 4, "D": 2}, "reconstruction"),  # all 16 masks
        ({"estimator": "direct", "qubits": 6, "D": 2}, "none"),  # 55 of 64
        ({"estimator": "direct", "regularisation": 0.1}, "none"),
        ({}, "none"),
        ({"circuit": "compressed"}, "preparation"),
        ({"estimator": "tomography"}, "propagator"),
        ({"basis": "spectral", "rescale": "ground_state"}, "none"),
    ],
)
def test_the_label_says_whether_a_fit_used_a_reconstructed_state(monkeypatch, config, label):
    used, create = [], pure.PureObservation.__init__
    monkeypatch.setattr(pure.PureObservation, "__init__", lambda *it: used.append(create(*it)))
    row = summary(**UNAIDED | {"qubits": 3, "steps": 2, "maturity": 0.01} | config)
    assert row["classical_help"] == label
    assert bool(used) == (label in ("reconstruction", "propagator"))


@pytest.mark.parametrize("rescale", ["norm", "boundary", "ground_state"])
def test_a_caption_says_if_the_norm_was_not_measured(tmp_path, rescale):
    folder = stored_study(tmp_path, **UNAIDED, basis="spectral", qubits=2, steps=2, rescale=rescale)
    assert ("one mode's known decay" in shared_help(StudyData(folder).runs)) == (rescale != "norm")


def test_a_run_that_was_stored_as_none_is_gathered_as_a_reconstruction(tmp_path):
    spec = spec_of(**UNAIDED | {"estimator": "direct"}, qubits=2, steps=2)
    simulate(tmp_path, spec)
    (stored := read_run(tmp_path / spec.run_id)).summary["classical_help"] = "none"
    write_study([stored], tmp_path / "study")
    assert qnute.load(tmp_path / "study").runs["classical_help"].tolist() == ["reconstruction"]


def test_expectations_show_a_plugin_no_amplitudes():
    class Peeking(Method):
        name = "peeking"

        def move(self, piece):
            self.backend.observe().amplitudes()

    with pytest.raises(qnute.InputError, match="shows a method no amplitudes"):
        qnute.evolve(np.eye(2), [1, 0], method=Peeking, **UNAIDED)


def test_the_exported_circuit_has_the_counted_gates_and_the_last_state(tmp_path):
    [spec] = shipped("unaided", option="bull", seed=0)
    simulate(tmp_path, spec)
    circuit, row = rebuild_circuit(tmp_path, spec.run_id, None), (run := Run(spec)).finish().summary
    assert circuit.num_nonlocal_gates() + 2 == row["two_qubit_gates"]  # with the widest setting
    np.testing.assert_allclose(Statevector(circuit).data, run.backend.state, atol=1e-9)
