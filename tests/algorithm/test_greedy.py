"""The diagonal step, graded steps and greedy picks, against dense matrices."""

import numpy as np
import pytest
from scipy.linalg import expm

import qnute
from qnute.algebra.operator import Operator
from qnute.algebra.pools import adjacent_pool
from qnute.algorithm.fitting.moments import Moments
from qnute.algorithm.schedule import Schedule
from qnute.backends.shots import Shots
from qnute.errors import InputError
from tests import oracle
from tests.support import fitted_slope, parameters, random_system, run, slow, study, summary

pytestmark = pytest.mark.filterwarnings("ignore::qnute.errors.AccuracyWarning")

UNAIDED = {"backend": "shots", "estimator": "expectations", "circuit": "cumulative"}


def last(result):
    return result.norms[-1] * result.states[-1]


def diagonal_system(qubits, complex_valued):
    matrix, state = random_system(3, qubits, complex_valued)
    return np.diag(3 * np.diag(matrix)), state


def plain_greedy(labels, state, move, *, damping, least_gain, most):
    """Tries every string by a least-squares fit of its own."""
    tangents = {label: (-1j * oracle.matrix(label) @ state).view(float) for label in labels}

    def fit(chosen):
        rows = np.reshape([tangents[label] for label in chosen], (len(chosen), 2 * len(state)))
        pulls = rows @ move.view(float)
        angles = np.linalg.solve(rows @ rows.T + damping / 2 * np.eye(len(chosen)), pulls)
        return angles, angles @ pulls

    chosen = []
    while len(chosen) < most:
        gains = {
            label: (fit([*chosen, label])[1] - fit(chosen)[1])
            / max(2 * len(oracle.support(label)) - 1, 1)
            for label in labels
            if label not in chosen
        }
        if gains[best := max(gains, key=gains.get)] <= least_gain**2:
            break
        chosen.append(best)
    for label, angle in zip(chosen, fit(chosen)[0], strict=True):
        state = expm(-1j * angle * oracle.matrix(label)) @ state
    return state, sum(label != "III" for label in chosen)


@pytest.mark.parametrize("backend", [{}, UNAIDED | {"shots": 10**12}])
@pytest.mark.parametrize("complex_valued", [False, True])
@pytest.mark.parametrize("stepper", ["diagonal", "first_order"])
@pytest.mark.parametrize(("least_gain", "most"), [(3e-3, None), (1e-4, 2)])
def test_a_greedy_step_is_the_plain_one(backend, complex_valued, stepper, least_gain, most):
    system = diagonal_system(3, complex_valued) if stepper == "diagonal" else None
    generator, state = system or random_system(3, 3, complex_valued)
    settings = {"stepper": stepper, "least_gain": least_gain, "max_rotations": most, "delta": 1e-3}
    result = qnute.evolve(generator, state, 0.1, 1, D=2, pick="greedy", **settings, **backend)
    moved = expm(0.1 * generator) @ state
    growth = np.linalg.norm(moved)
    if stepper == "first_order":
        moved, growth = (
            0.1 * generator @ state,
            np.sqrt(1 + 0.2 * np.vdot(state, generator @ state).real),
        )
    labels = [
        label
        for label in oracle.labels(3)
        if not {0, 2} <= oracle.support(label) and (complex_valued or label.count("Y") % 2)
    ]
    move = moved.astype(complex) / growth
    expected, count = plain_greedy(
        labels, state + 0j, move, damping=1e-3, least_gain=least_gain, most=most or 99
    )
    assert result.rotations == count > 1
    np.testing.assert_allclose(last(result), growth * expected, atol=2e-5 if backend else 1e-10)


@pytest.mark.parametrize("complex_valued", [False, True])
@pytest.mark.parametrize("pick", ["random", "greedy"])
def test_the_diagonal_step_converges_however_stiff_the_generator(complex_valued, pick):
    generator, state = diagonal_system(3, complex_valued)
    generator[-1, -1], state[-1] = -1e9, 0.01
    exact, counts = np.exp(np.diag(generator)) * state, [20, 40, 80]
    results = [qnute.evolve(generator, state, 1, n, stepper="diagonal", pick=pick) for n in counts]
    errors = [np.linalg.norm(last(result) - exact) for result in results]
    assert errors[-1] < 0.02
    assert fitted_slope(counts, errors) < -0.8
    assert results[0].classical_help == "none"


@pytest.mark.parametrize("method", ["joint", "nonlocal"])
@pytest.mark.parametrize(
    "config",
    [
        {},
        {"stepper": "first_order"},
        {"backend": "shots", "shots": 10**9, "estimator": "tomography"},
        {"backend": "shots", "shots": 10**9},
        {"shots": 10**9, **UNAIDED},
    ],
)
def test_greedy_follows_any_generator(method, config):
    generator, state = random_system(0, 3, complex_valued=method == "joint")
    result = qnute.evolve(generator, state, 1, 100, method=method, pick="greedy", **config)
    assert np.linalg.norm(last(result) - expm(generator) @ state) < 0.02


@pytest.mark.parametrize("shots", [slow(10**6), 10**8, slow(10**10)])
def test_noise_never_draws_a_greedy_fit_into_a_large_turn(shots):
    result = run(qubits=4, D=3, steps=200, pick="greedy", shots=shots, **UNAIDED)
    assert result.summary["algorithm_error"] < 3
    assert result.summary["residual_mean"] < 1


def test_the_variance_of_a_pull_is_bounded_closely():
    generator, state = diagonal_system(3, complex_valued=False)
    pool, shots = adjacent_pool(3, 2, True), 1000
    for matrix, least in [(generator, 0.5), (random_system(0, 3)[0], 0.1)]:
        term, pulls = Operator.from_dense(matrix), []
        for seed in range(400):
            backend = Shots(parameters(backend="shots", qubits=3, shots=shots, seed=seed), state)
            pulls.append((moments := Moments(pool, backend.entries)).pulls(term))
        shares = np.var(pulls, axis=0) * shots / moments.pull_variances(term)
        assert least < shares.min() <= shares.max() < 1.3


def test_greedy_measures_fewer_settings_in_a_few_jobs_and_builds_no_whole_matrix(monkeypatch):
    config = {"basis": "spectral", "qubits": 8, "D": 3, "steps": 5, "shots": 10**5, **UNAIDED}
    whole = summary(**config)
    monkeypatch.delattr("qnute.backends.measurement.estimates._product_table")
    monkeypatch.delattr("qnute.algebra.pools.Pool.tangents")
    greedy = summary(**config, pick="greedy")
    assert greedy["settings"] < whole["settings"] / 2
    assert greedy["jobs"] <= 3 * 5 + 1
    assert greedy["rotations"] < whole["rotations"] / 10
    assert greedy["algorithm_error"] < 1.5 * whole["algorithm_error"]


def test_a_lower_least_gain_buys_accuracy_with_gates():
    config = {"basis": "spectral", "qubits": 6, "D": 3, "steps": 10, "stepper": "diagonal"}
    rows = [summary(**config, pick="greedy", least_gain=gain) for gain in (1e-2, 1e-3, 1e-5)]
    assert np.all(np.diff([row["two_qubit_gates"] for row in rows]) > 0)
    assert np.all(np.diff([row["algorithm_error"] for row in rows]) < 0)
    assert "give a least_gain under 0.01" in rows[0]["warnings"]


@pytest.mark.parametrize("grading", [0.5, 2])
def test_graded_steps_end_where_they_should_and_reach_the_same_solution(grading):
    generator, state = random_system(0, 2)
    result = qnute.evolve(generator, state, 2, 4, grading=grading)
    np.testing.assert_allclose(result.times, 2 * (np.arange(5) / 4) ** grading)
    for time, norm, ours in zip(result.times, result.norms, result.states, strict=True):
        np.testing.assert_allclose(norm * ours, expm(time * generator) @ state, atol=1e-5)
    ramp = qnute.evolve(lambda time: time * generator, state, 2, 4, grading=grading)
    np.testing.assert_allclose(last(ramp), expm(2 * generator) @ state, atol=1e-5)


def test_graded_steps_are_cut_where_the_generator_changes():
    generators = [Operator.from_diagonal(np.full(2, rate)) for rate in (1.0, 10.0)]
    schedule = Schedule([0, 0.5], generators.__getitem__, 1, 3, grading=2)
    pieces = [
        (it.generator.diagonal[0], it.duration) for at in range(3) for it in schedule.pieces(at)
    ]
    np.testing.assert_allclose(pieces, [(1, 1 / 9), (1, 3 / 9), (1, 1 / 18), (10, 1 / 2)])


@pytest.mark.parametrize(
    "config",
    [
        {"rate_curve": "r", "curves": {"r": {0: 0.01, 1: 0.08}}},
        {"basis": "spectral"},
        {"problem": "pde", "source": 1},
        {"problem": "pde", "source": 1, "diffusion": 0},
    ],
)
def test_every_graded_step_of_a_run_is_judged_at_its_own_time(config):
    graded, even = run(**config, steps=2, grading=2).values, run(**config, steps=4).values
    for tau in (0.75, 3):
        for name in ("value", "grid_value"):
            ours, theirs = (values[name][values["tau"] == tau] for values in (graded, even))
            np.testing.assert_allclose(ours, theirs, atol=1e-3, strict=True)
            assert len(ours)


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"stepper": "diagonal"}, "needs a diagonal generator.*basis: spectral"),
        ({"pick": "greedy", "method": "split"}, "give method: joint"),
        ({"method": "staircase", **UNAIDED}, "estimator: expectations gives no state"),
        ({"stepper": "exponential", **UNAIDED}, "needs the amplitudes"),
        ({"grading": 0}, "grading: 0 is not allowed"),
    ],
)
def test_what_does_not_go_together_is_refused(config, message):
    with pytest.raises(InputError, match=message):
        study(**config)
