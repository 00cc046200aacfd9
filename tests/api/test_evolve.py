import warnings

import numpy as np
import pytest
import scipy.sparse
from qiskit.quantum_info import SparsePauliOp
from scipy.integrate import solve_ivp
from scipy.linalg import expm

import qnute
from tests.support import fitted_slope, random_system, summary


@pytest.mark.filterwarnings("ignore::qnute.errors.AccuracyWarning")
@pytest.mark.parametrize("qubits", [1, 2, 3, 4])
@pytest.mark.parametrize("seed", [0, 1])
def test_first_order_converges_in_state_and_norm(qubits, seed):
    generator, state = random_system(seed, qubits, complex_valued=True)
    exact, counts = expm(generator) @ (2 * state), [25, 50, 100]
    results = [
        qnute.evolve(generator, 2 * state, 1, steps, stepper="first_order") for steps in counts
    ]
    norm = np.linalg.norm(exact)
    assert (
        fitted_slope(counts, [np.linalg.norm(r.states[-1] - exact / norm) for r in results]) < -0.95
    )
    assert fitted_slope(counts, [abs(r.norms[-1] - norm) for r in results]) < -0.9


@pytest.mark.parametrize("qubits", [1, 2, 3, 4])
@pytest.mark.parametrize("steps", [1, 20])
def test_the_exponential_step_is_exact_global_phase_included(qubits, steps):
    generator, state = random_system(0, qubits, complex_valued=True)
    generator += 0.7j * np.eye(2**qubits)
    result = qnute.evolve(generator, state, time=1, steps=steps)
    exact = [expm(generator * time) @ state for time in result.times]
    np.testing.assert_allclose(result.norms[:, None] * result.states, exact, atol=3e-6)


@pytest.mark.parametrize("method", ["joint", "nonlocal"])
def test_a_complex_generator_with_a_small_pool(method):
    generator, state = random_system(0, 4, complex_valued=True)
    result = qnute.evolve(generator, state, steps=50, domain_size=2, method=method)
    np.testing.assert_allclose(
        result.norms[-1] * result.states[-1], expm(generator) @ state, atol=1e-3
    )


def test_a_time_dependent_generator_that_turns_complex():
    (first, state), (second, _) = random_system(0, 2), random_system(1, 2, complex_valued=True)

    def generator(time):
        return first if time < 0.2 else first + np.sin(3 * (time - 0.2)) * second

    solved = solve_ivp(lambda t, u: generator(t) @ u, (0, 1), state + 0j, rtol=1e-10, atol=1e-12)
    result = qnute.evolve(generator, state, steps=200)
    np.testing.assert_allclose(result.norms[-1] * result.states[-1], solved.y[:, -1], atol=2e-5)


@pytest.mark.parametrize("complex_valued", [False, True])
def test_every_form_of_generator_gives_the_same(complex_valued):
    generator, state = random_system(0, 3, complex_valued)
    paulis = SparsePauliOp.from_operator(generator, atol=0, rtol=0)
    expected = qnute.evolve(generator, state, steps=5).states
    for form in (generator.tolist(), scipy.sparse.csr_array(generator), paulis, lambda _: paulis):
        np.testing.assert_allclose(
            qnute.evolve(form, list(state), steps=5).states, expected, atol=1e-7
        )


def test_real_problems_stay_real_and_the_input_is_untouched():
    generator, state = random_system(0, 2)
    copies = generator.copy(), state.copy()
    result = qnute.evolve(generator + 0j, state, steps=np.int64(4))
    assert (result.states.dtype, result.states.shape, result.norms.shape) == (float, (5, 4), (5,))
    np.testing.assert_array_equal(generator, copies[0])
    np.testing.assert_array_equal(state, copies[1])


@pytest.mark.parametrize("scale", [1e-200, 1e200])
@pytest.mark.parametrize("stepper", ["first_order", "exponential"])
def test_extreme_scales_and_the_zero_generator(scale, stepper):
    result = qnute.evolve(np.zeros((2, 2)), [3 * scale, 4 * scale], steps=2, stepper=stepper)
    np.testing.assert_allclose(result.states[-1], [0.6, 0.8])
    assert result.norms[-1] == pytest.approx(5 * scale, abs=0)


@pytest.mark.parametrize(
    ("generator", "initial", "options", "message"),
    [
        (np.eye(3), np.ones(3), {}, "power of two"),
        (np.ones((2, 4)), np.ones(2), {}, "square"),
        (np.eye(4), np.ones(2), {}, "vector of 4"),
        (np.eye(2), np.zeros(2), {}, "zero"),
        (np.eye(2), [1, np.nan], {}, "finite"),
        (np.diag([1, np.inf]), [1, 0], {}, "finite"),
        ("XX", [1, 0], {}, "expected numbers"),
        (lambda t: np.eye(2 if t < 0.5 else 4), [1, 0], {}, "Keep one size"),
        (np.eye(2), [1, 0], {"steps": 0}, "steps: 0"),
        (np.eye(2), [1, 0], {"time": -1}, "-1 is not allowed"),
        (np.eye(2), [1, 0], {"strike": 3}, "not a parameter of evolve"),
        (np.eye(2), [1, 0], {"domain": 3}, "Did you mean domain_size"),
        (np.eye(2), [1, 0], {"backend": "ibm", "device": "ibm_fez"}, "from a study"),
        (np.eye(2), [1, 0], {"backend": "shots", "stepper": "exponential"}, "or give auto"),
    ],
)
def test_bad_input_is_named(generator, initial, options, message):
    with pytest.raises(qnute.InputError, match=message):
        qnute.evolve(generator, initial, **options)


def test_an_overflowing_norm_is_an_error():
    with pytest.raises(qnute.DivergedError, match="at step 71"):
        qnute.evolve(1000 * np.eye(2), [1, 0], steps=100)


@pytest.mark.parametrize("sites", [4, 6])
def test_a_problem_that_rounding_decides_is_right_or_says_so(sites):
    links = [
        (pair, [at, (at + 1) % sites], -1) for at in range(sites) for pair in ("XX", "YY", "ZZ")
    ]
    ring = SparsePauliOp.from_sparse_list(links, sites)
    # The uniform state is the eigenstate that decays fastest.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = qnute.evolve(ring, np.ones(2**sites), time=4, steps=400)
    said = [str(item.message) for item in caught]
    assert all("rounding decides" in message for message in said)
    assert said or result.norms[-1] == pytest.approx(np.exp(-4 * sites) * 2 ** (sites / 2))
    config = {"operator": "ring", "operators": {"ring": dict(ring.to_list())}, "steps": 400}
    assert "rounding decides" in summary(problem="operator", time=4, **config)["warnings"]


def test_inaccurate_results_warn():
    generator, state = random_system(0, 4)
    with pytest.warns(qnute.AccuracyWarning, match="pool is too small"):
        qnute.evolve(generator, state, steps=20, domain_size=1)
    with pytest.warns(qnute.AccuracyWarning, match="last norm.*more steps"):
        qnute.evolve(5 * np.eye(2), [1, 0], steps=50, stepper="first_order")
    with pytest.warns(qnute.AccuracyWarning, match="more steps"):
        qnute.evolve(lambda time: np.cos(2 * np.pi * 24 * time) * generator, state, steps=6)
