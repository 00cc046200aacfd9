import numpy as np
import pytest
from qiskit import qpy
from qiskit.quantum_info import Statevector
from scipy.linalg import expm

import qnute
from qnute.algebra import operator
from qnute.algorithm.methods.staircase.circuit import StaircasePreparation
from qnute.algorithm.methods.staircase.truncation import truncate
from qnute.backends.aer import Aer
from qnute.backends.measurement.settings import settings_for
from qnute.backends.shots import Shots
from qnute.circuits.synthesis import ladder_outcomes, setting_circuit
from qnute.cli import main
from qnute.run.run import Run
from qnute.study.estimate import forecast
from qnute.study.loading import load_study
from tests.support import (
    PAPER_GRID,
    ROOT,
    SIX,
    partly_slow,
    random_system,
    run,
    slow,
    spec_of,
    stored_study,
    summary,
)

STAIRCASE = {"method": "staircase", **PAPER_GRID}


def random_state(qubits, complex_valued=False):
    state = np.random.default_rng(qubits).normal(size=(2**qubits, 2)) @ [
        1,
        1j * complex_valued or 0,
    ]
    return state / np.linalg.norm(state)


def cut_by_svd(state, width):
    bond = 2 ** (width - 1)
    for cut in range(width, len(state).bit_length() - 1):
        left, values, right = np.linalg.svd(state.reshape(-1, 2**cut), full_matrices=False)
        state = (left[:, :bond] * values[:bond] @ right[:bond]).ravel()
    return state


def neighbours_only(circuit):
    places = [[circuit.find_bit(qubit).index for qubit in item.qubits] for item in circuit.data]
    return "swap" not in circuit.count_ops() and all(np.ptp(each) <= 1 for each in places)


@pytest.mark.parametrize(("qubits", "width"), [(4, 2), (6, 3), (14, 3)])
def test_truncation_is_an_svd_at_each_cut(qubits, width):
    state = random_state(qubits, complex_valued=True)
    np.testing.assert_allclose(truncate(state, width), cut_by_svd(state, width), atol=1e-10)


def test_the_norm_loses_what_truncation_cuts_from_the_start_and_from_each_step():
    generator, state = random_system(1, 5)
    with pytest.warns(qnute.AccuracyWarning, match="too narrow"):
        result = qnute.evolve(generator, state, 1, 2, method="staircase", domain_size=2)
    expected = cut_by_svd(state, 2)
    assert np.linalg.norm(expected) < 0.9
    for step in (1, 2):
        whole = expm(generator / 2) @ expected
        expected = cut_by_svd(whole, 2)
        assert np.linalg.norm(expected) < 0.999 * np.linalg.norm(whole)
        np.testing.assert_allclose(result.norms[step] * result.states[step], expected, atol=1e-9)


@pytest.mark.filterwarnings("ignore::qnute.errors.AccuracyWarning")
@pytest.mark.parametrize(("width", "complex_valued"), [(1, False), (2, False), (2, True)])
def test_with_ever_more_shots_the_norm_loses_just_what_is_cut(width, complex_valued):
    generator, state = random_system(1, 5, complex_valued=complex_valued)
    expected = cut_by_svd(state, width)
    for _ in range(3):
        expected = cut_by_svd(expm(generator / 3) @ expected, width)
    options = {"method": "staircase", "domain_size": width, "backend": "shots"}
    for shots in (10**8, 10**12):
        result = qnute.evolve(generator, state, 1, 3, shots=shots, **options)
        assert result.norms[-1] == pytest.approx(np.linalg.norm(expected), rel=30 / shots**0.5)


@pytest.mark.parametrize(("option", "width"), [("call", 1), ("strangle", 2), ("butterfly", 3)])
def test_with_ever_more_shots_the_prices_are_those_of_the_state_vector(option, width):
    config = {"option": option, "qubits": 6, "domain_size": width, "steps": 4, **STAIRCASE}
    exact = run(**config).values["value"]
    for shots in (10**8, 10**12):
        prices = run(backend="shots", shots=shots, **config).values["value"]
        np.testing.assert_allclose(prices, exact, atol=15 * exact.max() / shots**0.5)


@pytest.mark.filterwarnings("ignore::qnute.errors.AccuracyWarning")
@pytest.mark.parametrize("width", [2, 3])
def test_shot_noise_does_not_drain_the_norm(width):
    """Diffusion damps a reconstruction's noise, which must not pass for a loss of the solution."""
    shift = np.roll(np.eye(16), 1, axis=0)
    generator, state = shift + shift.T - 2 * np.eye(16), 2 + np.cos(np.arange(16) * np.pi / 8)
    options = {"method": "staircase", "domain_size": width, "backend": "shots", "shots": 300}
    results = [qnute.evolve(generator, state, 20, 40, seed=seed, **options) for seed in range(8)]
    exact = np.linalg.norm(expm(20 * generator) @ state)
    assert np.mean([result.norms[-1] for result in results]) == pytest.approx(exact, rel=0.01)


@pytest.mark.parametrize(
    ("qubits", "width", "complex_valued"),
    # Real gates on up to four qubits are fitted to the plan. Qiskit synthesises the others.
    [(4, 2, False), (7, 4, False), (4, 2, True), (6, 3, True), (7, 4, True), (8, 5, False)],
)
def test_planned_gates_are_those_of_the_real_circuit(qubits, width, complex_valued):
    state = truncate(random_state(qubits, complex_valued), width)
    preparation = StaircasePreparation(state / np.linalg.norm(state), width)
    planned, circuit = preparation.gates(), preparation.circuit()
    assert planned.two_qubit == circuit.num_nonlocal_gates()
    assert circuit.depth() <= planned.depth < 2 * circuit.depth()


@pytest.mark.parametrize("coefficient", [1, "1j"])
def test_the_forecast_has_the_gates_that_the_run_then_takes(coefficient):
    labels = ("".join(letters) for letters in np.random.default_rng(0).choice([*"IXZ"], (12, 6)))
    operators = {"h": dict.fromkeys(labels, coefficient)}
    config = {"problem": "operator", "operator": "h", "operators": operators, "time": 0.5}
    spec = spec_of(method="staircase", domain_size=3, steps=2, initial="000000", **config)
    taken = Run(spec).finish().summary["two_qubit_gates"]
    assert forecast(spec).preparation.two_qubit == taken


@pytest.mark.parametrize("complex_valued", [False, True])
@pytest.mark.parametrize(("qubits", "width"), [(1, 1), (3, 1), (4, 2), (6, 3), (8, 4), slow(8, 5)])
def test_the_circuit_prepares_the_state_on_a_line(qubits, width, complex_valued):
    sparse = np.eye(2**qubits)[-1] * (1j if complex_valued else -1)
    for state in (truncate(random_state(qubits, complex_valued), width), sparse):
        preparation = StaircasePreparation(state / np.linalg.norm(state), width)
        circuit, counted = preparation.circuit(), preparation.counted_gates()
        np.testing.assert_allclose(Statevector(circuit).data, preparation.state, atol=1e-9)
        assert (circuit.num_nonlocal_gates(), circuit.depth()) == (counted.two_qubit, counted.depth)
        assert neighbours_only(circuit)


def test_settings_follow_the_line_too():
    state, settings = random_state(4, True), settings_for(np.arange(16), 16, real=False)
    for mask, shifted, amplitudes in zip(
        settings.masks.tolist(), settings.shifted, settings.amplitudes(state), strict=True
    ):
        circuit = setting_circuit(4, mask, shifted, on_a_line=True)
        measured = Statevector(state).evolve(circuit).probabilities()[ladder_outcomes(mask, 16)]
        np.testing.assert_allclose(measured, np.abs(amplitudes) ** 2, atol=1e-12)
        assert neighbours_only(circuit)


@pytest.mark.parametrize("option", partly_slow(SIX, quick=2))
def test_small_gates_follow_the_papers_contracts(option):
    for qubits, width, steps, error, gates in [(6, 3, 20, 0.1, 40), (12, 4, 100, 1e-3, 400)]:
        result = summary(option=option, n=qubits, D=width, steps=steps, **STAIRCASE)
        assert result["algorithm_error"] < error
        assert 0 < result["two_qubit_gates"] <= gates


def test_gates_that_are_too_narrow_are_named():
    narrow, enough = (
        summary(option="strangle", D=width, steps=20, **STAIRCASE) for width in (2, 3)
    )
    assert "too narrow, and truncation discarded" in narrow["warnings"]
    assert "do not trust" not in (enough["warnings"] or "")
    assert narrow["discarded_weight"] > 1e3 * enough["discarded_weight"] > 0


def test_sixteen_qubits_need_neither_a_dense_matrix_nor_bands(monkeypatch):
    for name in ("dense", "bands"):
        monkeypatch.setattr(operator.SparseOperator, name, property(pytest.fail))
    quote = qnute.price(spot=80, method="staircase", qubits=16, domain_size=4, steps=10)
    assert quote.price == pytest.approx(quote.exact_price, abs=1e-5)


def test_a_size_that_a_method_cannot_hold_names_the_one_that_can():
    with pytest.raises(qnute.InputError, match=r"at most 14\. Or use method: staircase"):
        spec_of(qubits=15)


@pytest.mark.parametrize(
    ("backend", "limit"),
    [
        ({}, 1e-10),
        ({"backend": "shots", "shots": 10**8}, 1e-3),
        ({"backend": "aer", "shots": 10**5}, 0.02),
    ],
)
def test_a_complex_problem(backend, limit):
    generator, state = random_system(0, 3, complex_valued=True)
    result = qnute.evolve(generator, state, 1, 3, method="staircase", **backend)
    last = result.norms[-1] * result.states[-1]
    np.testing.assert_allclose(last, expm(generator) @ state, atol=limit)


def test_the_move_and_the_prices_come_from_the_counts(monkeypatch):
    config = {"qubits": 4, "steps": 1, "backend": "shots", "shots": 10**12, **STAIRCASE}
    sample, seen = Shots._sample, []

    def sample_a_flat_state(backend, settings):
        seen.append(backend.state)
        return sample(Shots(backend.run, np.full(16, 0.25)), settings)

    monkeypatch.setattr(Shots, "_sample", sample_a_flat_state)
    prices = run(**config).values["value"][-16:]
    np.testing.assert_allclose(prices, prices[0], rtol=1e-4)
    # A flat state only decays, so it asks for no move.
    np.testing.assert_allclose(seen[1], seen[0], atol=1e-4)


@pytest.mark.parametrize("backend", [{}, {"backend": "ibm", "device": "fake_manila", "shots": 200}])
def test_the_exported_circuit_is_the_one_that_was_counted(tmp_path, monkeypatch, backend):
    monkeypatch.chdir(tmp_path)
    results = qnute.load(
        stored_study(tmp_path / "results", n=5, D=3, steps=2, **backend, **STAIRCASE)
    )
    [row] = results.runs.itertuples()
    assert main(["circuit", row.run_id, "-o", "out.qpy"]) == 0
    with open("out.qpy", "rb") as file:
        [circuit] = qpy.load(file)
    if backend:  # which also ran the longest setting's ladder
        assert circuit.num_nonlocal_gates() + 4 == row.two_qubit_gates
    else:
        assert (circuit.num_nonlocal_gates(), circuit.depth()) == (row.two_qubit_gates, row.depth)
    exact = results.prices["exact_price"].to_numpy()[-32:]
    overlap = abs(Statevector(circuit).data @ exact) / np.linalg.norm(exact)
    assert overlap == pytest.approx(results.fidelities["ideal_fidelity"].iloc[-1], abs=1e-9)


@pytest.mark.parametrize(("option", "qubits", "limit"), [("straddle", 4, 2), ("put", 6, 4)])
@pytest.mark.slow
def test_the_shipped_study_beats_a_frozen_payoff_on_a_noisy_device(
    monkeypatch, option, qubits, limit
):
    sent, counts = [], Aer.counts
    monkeypatch.setattr(
        Aer, "counts", lambda self, job, *rest: sent.append(job) or counts(self, job, *rest)
    )
    chosen = {"option": option, "qubits": qubits, "seed": 5}
    [spec] = load_study([ROOT / "config/studies/device.yaml"], chosen).runs.values()
    result = Run(spec).finish().summary
    assert result["algorithm_error"] < limit < result["frozen_price_error"] / 2
    assert result["qpu_seconds"] < 600
    # Routing added no gates to the staircase and its longest ladder.
    gates = [each.num_nonlocal_gates() for each in sent[-1]]
    assert max(gates) == gates[0] + qubits - 1 <= result["two_qubit_gates"]


@pytest.mark.slow
@pytest.mark.parametrize("qubits", [18, 20])
def test_the_reference_is_right_on_the_finest_grids(qubits):
    summary = run(method="staircase", qubits=qubits, domain_size=4, steps=5).summary
    assert summary["price_error"] < 1e-3
    assert summary["grid_error"] < 1e-3
    assert summary["warnings"] is None
