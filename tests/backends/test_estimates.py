import numpy as np
import pytest
from scipy.linalg import expm

import qnute
from qnute.algebra.operator import Operator
from qnute.backends.measurement.estimates import MeasuredObservation
from qnute.backends.measurement.pure import PureObservation
from qnute.backends.measurement.settings import settings_for
from qnute.backends.shots import Shots
from qnute.problems.black_scholes.problem import generator as black_scholes
from tests import oracle
from tests.support import METHODS, PAPER_GRID, fitted_slope, parameters, random_system, summary


def labels_of(pool):
    return [
        "".join("IXZY"[(x >> q & 1) + 2 * (z >> q & 1)] for q in reversed(range(pool.qubits)))
        for x, z in zip(pool.x, pool.z, strict=True)
    ]


@pytest.mark.parametrize("complex_valued", [False, True])
@pytest.mark.parametrize("width", [2, 3])
def test_s_b_and_c_converge_as_one_over_root_shots(width, complex_valued):
    generator, state = random_system(0, 3, complex_valued)
    [fit] = METHODS["joint"].fits(Operator.from_dense(generator), width, not complex_valued)
    overlaps, b, c = oracle.measurements(labels_of(fit.pool), generator, state, dt=0.1)
    counts, errors = [10**3, 10**5, 10**7], []
    for shots in counts:
        squares = []
        for seed in range(40):
            seen = Shots(parameters(backend="shots", shots=shots, seed=seed), state).observe(
                fit.masks
            )
            matrix, right_side = seen.pauli_system(fit)
            growth = np.sqrt(1 + 0.2 * seen.expectation(fit.term).real)
            misses = matrix - (overlaps + overlaps.T).real, right_side / growth - b, growth - c
            squares.append([np.sum(miss**2) for miss in misses])
        errors.append(np.sqrt(np.mean(squares, axis=0)))
    np.testing.assert_allclose(fitted_slope(counts, errors), -0.5, atol=0.05)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("complex_valued", [False, True])
def test_the_measured_masks_are_enough_for_the_exact_step(method, complex_valued):
    operator = black_scholes(np.linspace(0, 150, 64), 0.04, 0.2)
    _, state = random_system(0, 6, complex_valued)
    for fit in METHODS[method].fits(operator, 2, not complex_valued):
        settings = settings_for(fit.masks, 64, not complex_valued)
        assert method == "nonlocal" or len(fit.masks) < 64
        assert method != "split" or len(fit.masks) <= 7 * 4
        frequencies = np.abs(settings.amplitudes(state)) ** 2
        # The state that it is told to expect is wrong, and must make no difference.
        measured = MeasuredObservation(settings, frequencies, 10**9, expected=np.ones(64))
        angles = [
            seen.system(fit, 1e-3).solve(0.1).rotations.angles
            for seen in (measured, PureObservation(state))
        ]
        np.testing.assert_allclose(*angles, atol=1e-10)
        assert abs(np.vdot(measured.amplitudes(), state)) == pytest.approx(1, abs=1e-6)


@pytest.mark.parametrize(("qubits", "shots", "limit"), [(3, 10**4, 5e-5), (4, 10**6, 2e-5)])
@pytest.mark.parametrize("seed", range(3))
def test_mean_infidelity_with_finite_shots(qubits, shots, limit, seed):
    config = {"backend": "shots", "steps": 100, "regularisation": 0.1, **PAPER_GRID}
    result = summary(qubits=qubits, shots=shots, seed=seed, **config)
    assert 1 - result["fidelity_mean"] < limit
    assert result["fidelity_mean"] < result["ideal_fidelity_mean"]
    assert result["total_shots"] == result["settings"] * shots == 101 * 2**qubits * shots


def test_automatic_regularisation_tames_noise_that_a_fixed_one_does_not():
    config = {"backend": "shots", "qubits": 4, "steps": 100, "shots": 10**4, **PAPER_GRID}
    assert (
        summary(**config)["algorithm_error"]
        < 3
        < summary(regularisation=0.1, **config)["algorithm_error"]
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shots", [1, 10])
@pytest.mark.parametrize("rescale", ["norm", "boundary"])
def test_hopelessly_few_shots_never_give_nan_marked_ok(method, shots, rescale):
    config = {"qubits": 3, "domain_size": 2, "steps": 30, "rescale": rescale, **PAPER_GRID}
    result = summary(backend="shots", method=method, shots=shots, **config)
    assert result["cause"] if result["status"] == "diverged" else np.isfinite(result["price_error"])


@pytest.mark.parametrize("width", [2, 3])
def test_complex_states_are_read_with_their_phases(width):
    generator, state = random_system(0, 3, complex_valued=True)
    result = qnute.evolve(
        generator, state, 0.5, 100, backend="shots", shots=10**8, domain_size=width
    )
    np.testing.assert_allclose(
        result.norms[-1] * result.states[-1], expm(generator / 2) @ state, atol=3e-3
    )
