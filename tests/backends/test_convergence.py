"""Results from counts, with default settings, at the paper's largest size."""

from itertools import pairwise

import numpy as np
import pytest

import qnute
from qnute.algebra.pauli import link_masks
from qnute.backends.measurement import reconstruction
from qnute.backends.measurement.links import linking_masks
from qnute.backends.measurement.settings import settings_for
from qnute.backends.shots import Shots
from tests.support import (
    PAPER_GRID,
    SIX,
    parameters,
    partly_slow,
    random_system,
    run,
    spec_of,
    summary,
)

pytestmark = pytest.mark.filterwarnings("ignore::qnute.errors.AccuracyWarning")
SHOTS = {"backend": "shots", **PAPER_GRID}
TOMOGRAPHY = {"estimator": "tomography", **SHOTS}
PAYOFF = np.maximum(np.linspace(0, 150, 64) - 75, 0)


@pytest.mark.parametrize(("shots", "limit"), [(1e4, 10), (1e6, 1), (1e8, 0.1)])
@pytest.mark.parametrize(
    "config", [*({"option": option} for option in SIX), {"sigma": 0.25, "r": 0.08, "seed": 7}]
)
@pytest.mark.slow
def test_the_error_falls_with_shots(config, shots, limit):
    assert summary(shots=shots, **config, **SHOTS)["algorithm_error"] < limit / 2


@pytest.mark.parametrize("option", SIX)
@pytest.mark.slow
def test_a_small_pool_approaches_its_noiseless_result(option):
    config = {"option": option, "domain_size": 4, "stepper": "first_order"}
    noiseless = run(**config, **PAPER_GRID)
    results = [run(shots=shots, **config, **SHOTS) for shots in (1e6, 1e8, 1e10)]
    gaps = [np.abs(r.values["value"] - noiseless.values["value"])[-64:].max() for r in results]
    assert results[0].summary["algorithm_error"] < noiseless.summary["frozen_price_error"] / 5
    assert gaps[0] > gaps[1] > gaps[2] < 0.03


@pytest.mark.parametrize(
    ("method", "qubits", "width"),
    [("split", 6, 6), ("split", 6, 4), ("split", 4, 3), ("nonlocal", 6, 2), ("nonlocal", 6, 3)],
)
@pytest.mark.slow
def test_so_does_every_method(method, qubits, width):
    config = {"option": "put", "method": method, "n": qubits, "D": width, "steps": 250}
    noiseless = run(stepper="first_order", **config, **PAPER_GRID).values["value"]
    gaps = [
        np.abs(run(shots=shots, **config, **SHOTS).values["value"] - noiseless)[
            -(2**qubits) :
        ].max()
        for shots in (1e4, 1e7, 1e10)
    ]
    assert gaps[0] > gaps[1] > gaps[2] < 0.3


@pytest.mark.parametrize("estimator", ["direct", "tomography"])
@pytest.mark.parametrize(
    ("method", "qubits", "width"), [("joint", 4, 4), ("joint", 5, 2), ("split", 4, 2)]
)
def test_so_does_a_complex_generator(method, qubits, width, estimator):
    def solution(**options):
        result = qnute.evolve(generator, state, 1, 50, method=method, D=width, **options)
        return result.norms[-1] * result.states[-1]

    generator, state = random_system(0, qubits, complex_valued=True)
    if qubits == 5:  # a dense generator has every mask, and so would hide the partial case
        generator = np.triu(np.tril(generator, 1), -1)
    noiseless = solution(stepper="first_order" if estimator == "direct" else "exponential")
    gaps = [
        np.abs(solution(backend="shots", shots=shots, estimator=estimator) - noiseless).max()
        for shots in (1e4, 1e7, 1e10)
    ]
    assert all(fewer > 5 * more for fewer, more in pairwise(gaps))
    assert gaps[-1] < 1e-3


@pytest.mark.parametrize("option", partly_slow(SIX, quick=1))
def test_tomography_needs_few_circuits_and_keeps_the_norm(option):
    result = summary(option=option, steps=10, shots=1e6, **TOMOGRAPHY)
    assert result["algorithm_error"] < 0.6
    assert result["settings"] == 77
    for stepper in ("exponential", "first_order"):
        values = run(option=option, steps=100, stepper=stepper, **TOMOGRAPHY).values
        norms = [np.linalg.norm(values[name][-64:]) for name in ("value", "grid_value")]
        assert norms[0] == pytest.approx(norms[1], rel=0.02)


@pytest.mark.parametrize("backend", ["aer", "ibm"])
def test_tomography_survives_a_devices_noise(backend):
    config = TOMOGRAPHY | {"backend": backend, "device": "fake_manila"}
    result = summary(option="put", qubits=3, steps=4, **config)
    assert result["algorithm_error"] < result["frozen_price_error"] / 3


@pytest.mark.parametrize(
    "config", [{"estimator": "direct"}, {"estimator": "tomography", "stepper": "exponential"}]
)
def test_the_result_follows_the_counts_and_not_the_simulator(monkeypatch, config):
    other = np.sin(np.arange(8.0)) + 0.5
    other /= np.linalg.norm(other)
    sample, moves = Shots._sample, []

    def sample_the_other_state(backend, settings):
        backend.ideal.keeps_parts = True
        moves[:] = backend.ideal.parts
        return sample(Shots(backend.run, other), settings)

    monkeypatch.setattr(Shots, "_sample", sample_the_other_state)
    generator, state = random_system(0, 3)
    result = qnute.evolve(generator, state, 0.01, 1, backend="shots", shots=1e12, **config)
    np.testing.assert_allclose(np.abs(result.states @ other), 1, atol=1e-9)
    moved, wanted = other, other + 0.01 * generator @ other
    for rotations in moves:
        moved = rotations.apply(moved)
    np.testing.assert_allclose(moved, wanted / np.linalg.norm(wanted), atol=1e-4)


def test_a_state_with_gaps_gets_the_settings_that_it_needs():
    assert linking_masks(
        PAYOFF / np.linalg.norm(PAYOFF), 10**8, link_masks(6, "grid")
    ).tolist() == [
        0,
        1,
        3,
        7,
        15,
        31,
        63,
    ]
    for sign in (1, -1):
        state = np.zeros(16)
        state[[0b0011, 0b0110]] = 0.6, sign * 0.8
        backend = Shots(parameters(qubits=4, shots=10**6, **TOMOGRAPHY), state)
        assert abs(backend.observe().amplitudes() @ state) > 0.9999
        assert backend.cost.settings == 6


def read(state, noise, seed):
    settings = settings_for((1 << np.arange(7)) - 1, 64, real=True)
    probabilities = (1 - noise) * settings.amplitudes(state) ** 2 + noise / 64
    frequencies = np.random.default_rng(seed).multinomial(10**5, probabilities) / 10**5
    found = reconstruction.reconstruct(settings, frequencies, settings.density(frequencies), 10**5)
    return found * np.sign(found @ state)


@pytest.mark.parametrize(("noise", "limit"), [(0, 1.3), (0.1, 2.5), (0.5, 6)])
def test_the_read_out_nears_the_cramer_rao_bound_and_sees_through_white_noise(noise, limit):
    state = PAYOFF + 5 * np.exp(-(np.linspace(-3, 3, 64) ** 2) / 9)
    state /= np.linalg.norm(state)
    errors = [np.linalg.norm(read(state, noise, seed) - state) for seed in range(10)]
    assert np.mean(errors) < limit * np.sqrt(63 / (4 * 7 * 10**5))


@pytest.mark.parametrize(
    ("config", "expected"),
    [
        ({}, "propagator"),
        ({"stepper": "first_order"}, "none"),
        ({"backend": "shots"}, "preparation"),
        ({"backend": "shots", "circuit": "cumulative"}, "reconstruction"),
        ({"backend": "shots", "circuit": "cumulative", "estimator": "tomography"}, "propagator"),
        ({"backend": "shots", "stepper": "first_order", "estimator": "tomography"}, "propagator"),
        ({"problem": "pde", "stepper": "first_order", "rescale": "ground_state"}, "propagator"),
    ],
)
def test_a_run_says_what_computed_it_and_what_a_device_would_charge(config, expected):
    result = summary(qubits=2, steps=3, time=0.1, **config)
    assert result["classical_help"] == expected
    charge = 4 * 2 + 0.35e-3 * result["total_shots"] if "backend" in config else None
    assert result["qpu_seconds"] == pytest.approx(charge)


def test_naming_the_automatic_estimator_changes_no_id():
    ids = [spec_of(backend="shots", estimator=name).run_id for name in ("auto", "direct")]
    assert ids[0] == ids[1] != spec_of(backend="shots", estimator="tomography").run_id
