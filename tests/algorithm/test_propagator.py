import numpy as np
import pytest
from scipy.linalg import expm, hadamard

from qnute.algebra.operator import Operator
from qnute.algebra.pauli import walsh
from qnute.algorithm.schedule import Piece, Schedule
from qnute.algorithm.steppers.implicit import implicit_step
from qnute.algorithm.steppers.propagator import propagator
from qnute.problems.black_scholes.problem import generator


@pytest.mark.parametrize(
    ("size", "time", "uses"),
    [(512, 5e-4, 1), (512, 5e-4, 10**6), (64, 0.0129, 100)],
    ids=["series", "dense", "dense series"],
)
def test_propagator_is_the_exponential(size, time, uses):
    x = np.linspace(0, 150, size)
    operator, state = generator(x, 0.04, 0.2), np.abs(x - 75)
    expected = expm(operator.dense() * time) @ state
    np.testing.assert_allclose(propagator(Piece(operator, time, uses))(state), expected, rtol=1e-11)


@pytest.mark.parametrize("steps", [1, 5, 100])
@pytest.mark.parametrize("kind", ["prices", "ring", "transport", "waves"])
@pytest.mark.slow
def test_a_large_stencil_is_followed_without_a_dense_matrix(monkeypatch, kind, steps):
    x = np.linspace(0, 150, 1024)
    spread, push = {"ring": (1e4, 0), "transport": (300, 200), "waves": (100j, 0)}.get(kind, (0, 0))
    ahead = np.roll(np.eye(1024), 1, axis=1)
    ring = Operator.from_dense(
        (spread + push) * ahead.T - 2 * spread * np.eye(1024) + (spread - push) * ahead
    )
    operator, state = (
        generator(x, 0.04, 0.2) if kind == "prices" else ring,
        np.abs(x - 75) + 1j * (x > 9),
    )
    expected = _exponential(kind, operator) @ state
    monkeypatch.delattr(Operator, "dense")
    piece, implicit = Piece(operator, 1 / steps, steps), state
    for _ in range(steps):
        state, implicit = propagator(piece)(state), implicit_step(piece, implicit)
    np.testing.assert_allclose(state, expected, atol=1e-7)
    if kind == "transport":  # which the sparse solves follow less exactly than diffusion
        np.testing.assert_allclose(implicit, expected, atol=3e-3)


def _exponential(kind, operator, known={}):  # noqa: B006 (a cache)
    if kind not in known:
        known[kind] = expm(operator.dense())
    return known[kind]


@pytest.mark.parametrize("size", [1, 2, 64, 128, 512])
def test_walsh_is_the_hadamard_matrix(size):
    values = np.random.default_rng(0).normal(size=(3, size))
    np.testing.assert_allclose(walsh(values), values @ hadamard(size), atol=1e-11)


@pytest.mark.parametrize("steps", [1, 3, 10, 37])
def test_steps_are_cut_where_the_generator_changes(steps):
    starts = [0, 0.1, 0.11, 0.7]
    generators = [Operator.from_dense(np.eye(2) * number) for number in range(4)]
    schedule = Schedule(starts, generators.__getitem__, 1.0, steps)
    spent = np.zeros(4)
    for first, repeats in schedule.stretches():
        assert all(schedule.pieces(first + at) == schedule.pieces(first) for at in range(repeats))
        for piece in schedule.pieces(first):
            spent[generators.index(piece.generator)] += repeats * piece.duration
    np.testing.assert_allclose(spent, np.diff([*starts, 1]), atol=1e-12)
