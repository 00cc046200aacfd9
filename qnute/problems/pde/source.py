"""A source f, carried beside the state.

A state can only follow w′ = L w. So u = w + p, where the particular solution p is any solution
of p′ = L p + f that a classical computer supplies. The model's offset is −p.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from qnute.algebra.operator import LARGEST_PLAIN_SIZE, Operator, SparseOperator
from qnute.algebra.refinement import product_by_differences, refined
from qnute.algebra.vectors import normalise
from qnute.algorithm.reference import Reference
from qnute.algorithm.schedule import Schedule
from qnute.problems.model import Curve
from qnute.types import Array, Times, Values

# Errors of w count in full, so p may be at most this many times as large as u can become.
_LARGEST_EXCESS = 1e3
# Of a linear solve, as a share of the terms that cancel in it.
_LARGEST_RESIDUAL = 1e-12
# Neither a state nor a fidelity can be made of zeros, so this share of f stands in for them.
_TRACE = 1e-12

ALL_CLASSICAL = (
    "the source has no steady state of a usable size, so its whole effect is computed "
    "classically, and the state follows the initial data alone. More diffusion or decay, or a "
    "longer time, would hand the approach to a steady state to the algorithm."
)


class Split(NamedTuple):
    state: Values  # w at the start
    offset: Curve
    cautions: tuple[str, ...] = ()


def split_off_source(
    schedule: Schedule, initial: Values, source: Values, level_rate: float | None
) -> Split:
    """`level_rate` is the rate at which a constant u grows, if the equation keeps it constant."""
    generator = schedule.first
    strength = np.abs(source).max()
    reach = max(schedule.time * strength, np.abs(initial).max())
    shape, rise = _steady_state(generator, source, may_rise=level_rate is not None)

    def offset(times: Times) -> Array:
        return np.asarray(-shape - rise * accumulated(level_rate or 0.0, times)[:, None])

    is_usable = np.abs(shape).max() <= _LARGEST_EXCESS * reach  # false for NaN too
    state = initial - shape if is_usable else initial
    if not (initial.any() and state.any()):
        state = state + _TRACE * max(reach, np.abs(state).max()) * source / strength
    if is_usable:
        return Split(state, offset)
    return Split(state, _Response(schedule, source).offset, (ALL_CLASSICAL,))


def accumulated(rate: Array | float, time: Array | float) -> Array:
    """(e^(rate·time) − 1)/rate, which is `time` at a rate of 0."""
    exponent = np.asarray(rate * time)
    nonzero = np.where(exponent == 0, 1, exponent)
    return np.asarray(time * np.where(exponent == 0, 1, np.expm1(nonzero) / nonzero))


def _steady_state(generator: Operator, source: Values, *, may_rise: bool) -> tuple[Values, float]:
    """A shape and a number with L·shape + f = rise. The shape is NaN if there are none.

    Between insulating walls heat piles up, and L is singular. The rise takes that share of f.
    It is an unknown in place of shape[0], which may as well be 0.
    """
    size = generator.size
    if may_rise and not np.ptp(source):
        return np.zeros(size), float(source[0])
    rows, columns, values = generator.entries()
    if may_rise:
        kept = columns != 0
        rows, columns = np.r_[rows[kept], :size], np.r_[columns[kept], np.zeros(size, dtype=int)]
        values = np.r_[values[kept], -np.ones(size)]
    with np.errstate(all="ignore"):
        shape, rise = _solve(Operator.from_entries(rows, columns, values, size), -source), 0.0
        if may_rise:
            rise, shape[0] = float(shape[0]), 0
        residual = np.abs(generator @ shape + source - rise).max()
        terms = generator.gershgorin_bound * np.abs(shape).max() + np.abs(source).max()
    return (shape if residual <= _LARGEST_RESIDUAL * terms else np.full(size, np.nan)), rise


def _solve(matrix: Operator, right: Values) -> Values:
    try:
        if not isinstance(matrix, SparseOperator):
            return np.asarray(np.linalg.solve(matrix.dense(), right))
        from scipy.sparse.linalg import splu  # noqa: PLC0415 (slow to import)

        solve = splu(matrix.sparse().tocsc()).solve
        if matrix.size > LARGEST_PLAIN_SIZE:
            return refined(solve, partial(product_by_differences, matrix), right)
        return np.asarray(solve(right))
    except (np.linalg.LinAlgError, RuntimeError):  # how each of them says "singular"
        return np.full(len(right), np.nan)


class _Response:
    """The p that starts from 0, for any L: the upper half of (p, g)′ = (L p + g/T, 0), g = T f."""

    def __init__(self, schedule: Schedule, source: Values) -> None:
        size, time = len(source), schedule.time
        rows, columns, values = schedule.first.entries()
        doubled = Operator.from_entries(
            np.r_[rows, :size],
            np.r_[columns, size : 2 * size],
            np.r_[values, np.full(size, 1 / time)],
            2 * size,
        )
        self._schedule = Schedule.of(doubled, time, schedule.steps, schedule.grading)
        self._start, self._norm = normalise(np.r_[np.zeros(size), time * source])
        self._size = size
        self._latest: dict[int, Values] = {}  # the closed form asks for the same steps again
        self._restart()

    def offset(self, times: Times) -> Array:
        """At times that are whole steps."""
        schedule = self._schedule
        shares = (times / schedule.time) ** (1 / schedule.grading)
        steps = np.rint(shares * schedule.steps).astype(int).tolist()
        if not self._latest.keys() >= set(steps):
            self._latest = {step: self._after(step) for step in sorted(steps)}
        return -np.array([self._latest[step] for step in steps])

    def _restart(self) -> None:
        self._solution, self._step = Reference(self._schedule, self._start), 0

    def _after(self, steps: int) -> Values:
        if steps < self._step:
            self._restart()
        for step in range(self._step, steps):
            self._solution.advance(step)
        self._step = steps
        norm = self._norm * np.exp(self._solution.log_growth)
        return np.asarray(norm * self._solution.state[: self._size])
