import math

import numpy as np
import pytest
from scipy.linalg import expm

import qnute
from qnute.algebra.operator import Operator
from qnute.algorithm.reference import Reference, solution
from qnute.algorithm.schedule import Schedule
from qnute.algorithm.steppers import exponential, propagator
from qnute.errors import DivergedError
from qnute.problems.black_scholes.problem import generator
from qnute.problems.space.stencil import Stencil
from tests.support import PAPER_GRID, build_problem, random_system, run, spec_of, summary


def black_scholes(size):
    x = np.linspace(0, 150, size)
    return generator(x, 0.04, 0.2).dense(), np.maximum(x - 75, 0)


def chain(size, diffusion, drift):
    """A ring with a sharp initial state. An imaginary `diffusion` makes it a wave equation."""
    hop = np.roll(np.eye(size), 1, axis=1)
    matrix = diffusion * (hop + hop.T - 2 * np.eye(size)) + drift * (hop - hop.T)
    return matrix, (np.arange(size) < size // 3).astype(matrix.dtype)


SYSTEMS = {
    "small": lambda: black_scholes(64),
    "stiff": lambda: black_scholes(512),
    "dense": lambda: random_system(0, 7, complex_valued=True),
    "waves": lambda: chain(512, 40j, 0),
    "transport": lambda: chain(512, 1, 60),
    "at rest": lambda: (chain(512, 1000, 0)[0], np.ones(512)),
    "zero": lambda: (np.zeros((512, 512)), np.ones(512)),
}


@pytest.mark.parametrize("steps", [1, 7, 200])
@pytest.mark.parametrize("system", SYSTEMS.values(), ids=SYSTEMS)
def test_the_reference_is_scipys_exponential(system, steps):
    matrix, state = system()
    state = state / np.linalg.norm(state)
    schedule = Schedule.of(Operator.from_dense(matrix), 3, steps)
    reference, one_step = Reference(schedule, state), expm(matrix * 3 / steps)
    for step in range(steps):
        reference.advance(step)
        state = one_step @ state
        gap = np.exp(reference.log_growth) * reference.state - state
        assert np.linalg.norm(gap) < 1e-9 * np.linalg.norm(state)


@pytest.mark.parametrize("qubits", [6, 9])
def test_a_wrong_propagator_makes_the_run_itself_warn(monkeypatch, qubits):
    right = propagator.propagator

    def wrong(piece):
        return right(type(piece)(piece.generator, 1.5 * piece.duration, piece.uses))

    monkeypatch.setattr(exponential, "propagator", wrong)
    config = {"qubits": qubits, "steps": 4, **PAPER_GRID}
    result = summary(**config)
    assert result["algorithm_error"] > 4
    assert "do not trust this result" in result["warnings"]
    with pytest.warns(qnute.AccuracyWarning, match="do not trust"):
        qnute.evolve(*random_system(0, 2), steps=4)


def test_a_first_order_run_is_judged_without_the_propagator(monkeypatch):
    monkeypatch.delattr(exponential, "propagator")
    for name in ("dense_propagator", "_taylor"):
        monkeypatch.delattr(propagator, name)
    assert summary(stepper="first_order", **PAPER_GRID)["algorithm_error"] < 0.01


def test_state_fidelity_is_the_squared_overlap_with_the_grids_solution():
    result = run(qubits=4, domain_size=1, steps=10, **PAPER_GRID)
    matrix, payoff = black_scholes(16)
    exact, ours = expm(3 * matrix) @ payoff, result.values["value"][-16:]
    expected = (ours @ exact) ** 2 / (ours @ ours) / (exact @ exact)
    assert expected < 0.999
    assert result.fidelities["state_fidelity"][-1] == pytest.approx(expected, abs=1e-12)


def test_row_sums_keep_their_digits_when_large_entries_cancel():
    matrix = np.random.default_rng(0).normal(size=(16, 16)) * 1e13
    matrix -= np.diag(matrix.sum(axis=1))
    expected = [math.fsum(row) for row in matrix]
    np.testing.assert_allclose(Operator.from_dense(matrix).row_sums, expected, rtol=1e-12)


def test_a_stencil_may_have_any_number_of_points():
    """As each of a knock-in's two lines has."""
    x = np.linspace(0, 1, 3000)
    curvature = Stencil([x]).along(0, 1.0, 0.0).operator() @ x**2
    np.testing.assert_allclose(curvature[1:-1], 2, rtol=1e-7)


def insulated_rod(qubits, diffusion):
    """Over the time 1 with a decay of 0.7: the schedule, and u at both ends of it."""
    x = (np.arange(1 << qubits) + 0.5) / (1 << qubits)
    generator = Stencil([x], 0.7, ["neumann"]).along(0, diffusion, 0.0).operator()
    wave = np.cos(np.pi * x)
    end = np.exp(-0.7) * (1 + wave * np.exp(-diffusion * np.pi**2))
    return Schedule.of(generator, 1, 1), 1 + wave, end


@pytest.mark.slow
def test_a_decay_below_the_diagonals_last_digits_is_followed_on_22_qubits():
    schedule, start, end = insulated_rod(22, 0.5)
    assert np.abs(solution(schedule, start) - end).max() < 1e-7


@pytest.mark.slow
def test_the_stepper_follows_it_too():
    schedule, start, end = insulated_rod(19, 30.0)
    [piece] = schedule.pieces(0)
    assert np.abs(propagator.propagator(piece)(start) - end).max() < 1e-7


@pytest.mark.slow
def test_a_step_that_leaves_the_factors_no_digits_is_refused():
    schedule, start, _ = insulated_rod(19, 1e6)
    with pytest.raises(DivergedError, match="take more steps"):
        solution(schedule, start)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("config", "limit"),
    [
        ({}, 1e-4),  # what the grid's ends cost
        ({"barrier": 60, "barrier_type": "down_in"}, 1e-5),
        ({"problem": "pde", "time": 1, "diffusion": 0.1, "decay": 0.7, "source": 1}, 1e-9),
    ],
    ids=["call", "knock-in", "source"],
)
def test_the_reference_meets_the_closed_form_past_18_qubits(config, limit):
    model = build_problem(spec_of(method="staircase", qubits=19, D=2, steps=1, **config))
    [exact] = model.exact(np.array([model.schedule.time]))
    assert np.abs(solution(model.schedule, model.initial) - exact).max() < limit
