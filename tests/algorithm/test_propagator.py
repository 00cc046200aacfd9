import numpy as np
import pytest
from scipy.linalg import expm, hadamard

from qnute.algebra.operator import Operator
from qnute.algebra.pauli import walsh
from qnute.algorithm.schedule import Piece, PiecewiseSchedule
from qnute.algorithm.steppers.propagator import propagator
from qnute.problems.black_scholes.generator import generator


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


@pytest.mark.parametrize("size", [1, 2, 64, 128, 512])
def test_walsh_is_the_hadamard_matrix(size):
    values = np.random.default_rng(0).normal(size=(3, size))
    np.testing.assert_allclose(walsh(values), values @ hadamard(size), atol=1e-11)


@pytest.mark.parametrize("steps", [1, 3, 10, 37])
def test_steps_are_cut_where_the_generator_changes(steps):
    starts = [0, 0.1, 0.11, 0.7]
    generators = [Operator.from_dense(np.eye(2) * number) for number in range(4)]
    schedule = PiecewiseSchedule(starts, generators.__getitem__, 1.0, steps)
    spent = np.zeros(4)
    for first, repeats in schedule.stretches():
        assert all(schedule.pieces(first + at) == schedule.pieces(first) for at in range(repeats))
        for piece in schedule.pieces(first):
            spent[generators.index(piece.generator)] += repeats * piece.duration
    np.testing.assert_allclose(spent, np.diff([*starts, 1]), atol=1e-12)
