"""Finite differences on any grid."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np

from qnute.algebra.operator import LARGEST_PLAIN_SIZE, Operator
from qnute.problems.space.derivatives import polynomial_weights
from qnute.types import Array, Points

Coefficient = Array | float


class Stencil:
    """A generator on a grid, put together term by term. It starts as −decay · u.

    A coefficient is a number, or an array with a column for each x and a row for each y.
    Unless `boundaries` names another kind for an axis, u is taken as linear at both its ends.
    The kinds "dirichlet", "neumann" and "periodic" need evenly spaced points.
    """

    def __init__(
        self, axes: Sequence[Points], decay: Coefficient = 0.0, boundaries: Sequence[str] = ()
    ) -> None:
        self._axes, self._decay = axes, decay
        self._boundaries = boundaries or ["linear"] * len(axes)
        # By the steps to a neighbour along each axis, the factor on u(neighbour) − u.
        self._weights: dict[tuple[int, ...], Array] = {}

    def along(self, axis: int, diffusion: Coefficient, drift: Coefficient) -> Self:
        """Add diffusion · u″ + drift · u′, by three points."""
        return self.linked(axis, *self.neighbour_weights(axis, diffusion, drift))

    def mixed(self, coefficient: Coefficient) -> Self:
        """Add coefficient · u_xy, which is 0 at the grid's edges.

        It uses the two diagonal neighbours along which the coefficient's sign points, which
        keeps its error small when the axes are strongly correlated.
        """
        inside = math.prod(~np.logical_or(*self._ends(axis)) for axis in (0, 1))
        for in_x in (1, -1):
            in_y = in_x if np.sum(coefficient) > 0 else -in_x
            cell = in_x * self._gaps(0)[in_x > 0] * in_y * self._gaps(1)[in_y > 0]
            weight = inside * coefficient / (2 * cell)
            self._add(weight, {0: in_x, 1: in_y})
            self._add(-weight, {0: in_x})
            self._add(-weight, {1: in_y})
        return self

    def operator(self) -> Operator:
        """The generator. Its `dense()` is a NumPy array, and its `sparse()` a SciPy one."""
        shape = tuple(len(x) for x in reversed(self._axes))
        index = np.arange(math.prod(shape), dtype=np.int32).reshape(shape)
        along_x, across, entries = -self._decay * np.ones(shape), np.zeros(shape), []
        for steps, weight in self._weights.items():
            own = across if any(steps[1:]) else along_x
            own -= weight
            neighbour, values = self._neighbours(index, steps), np.broadcast_to(weight, shape)
            kept = (neighbour >= 0) & (values != 0)
            entries.append((index[kept], neighbour[kept], values[kept]))
        diagonal = along_x + across
        if len(self._axes[0]) > LARGEST_PLAIN_SIZE:
            diagonal = _dithered(diagonal, [self._decay, *self._weights.values()])
        parts = zip((index, index, diagonal), *entries, strict=True)
        rows, columns, values = (np.concatenate(part, axis=None) for part in parts)
        return Operator.from_entries(rows, columns, values, index.size)

    def slope(self, axis: int, drift: Coefficient, steps: Sequence[int]) -> Self:
        # Adds drift · u′ by the polynomial through the points so many steps away. The drift must
        # be 0 wherever those are off the grid.
        x, offsets = self._axes[axis], np.array(steps)
        places = np.arange(-offsets.min(), len(x) - offsets.max())
        weights = np.zeros((len(x), len(steps)))
        weights[places] = polynomial_weights(x[places[:, None] + offsets] - x[places, None])[1]
        for step, weight in zip(steps, weights.T, strict=True):
            if step:
                self._add(drift * _lying_along(axis, weight), {axis: step})
        return self

    def neighbour_weights(
        self, axis: int, diffusion: Coefficient, drift: Coefficient
    ) -> tuple[Array, Array]:
        # They are exact for quadratics, however uneven the grid.
        left, right = self._gaps(axis)
        below = (2 * diffusion - drift * right) / (left * (left + right))
        above = (2 * diffusion + drift * left) / (right * (left + right))
        if self._boundaries[axis] != "linear":
            return below, above
        ends = list(self._ends(axis))
        return np.select(ends, [0, -drift / left], below), np.select(
            ends, [drift / right, 0], above
        )

    def linked(self, axis: int, below: Array, above: Array) -> Self:
        self._add(below, {axis: -1})
        self._add(above, {axis: 1})
        return self

    def _add(self, weight: Array, steps: dict[int, int]) -> None:
        key = tuple(steps.get(axis, 0) for axis in range(len(self._axes)))
        self._weights[key] = self._weights.get(key, 0) + weight

    def _gaps(self, axis: int) -> tuple[Array, Array]:
        """From each point to the one below, and to the one above."""
        gaps = np.diff(self._axes[axis])
        if self._boundaries[axis] != "linear":
            gaps[:] = gaps[0]  # or else rounding would spoil the generator's symmetry
        padded = _lying_along(axis, np.pad(gaps, 1, "edge"))
        return padded[:-1], padded[1:]

    def _ends(self, axis: int) -> tuple[Array, Array]:
        place = _lying_along(axis, np.arange(len(self._axes[axis])))
        return place == 0, place == len(place) - 1

    def _neighbours(self, index: Array, steps: tuple[int, ...]) -> Array:
        """Each point's, or −1 for a Dirichlet wall. Past a Neumann wall a point is mirrored."""
        for axis, (step, boundary) in enumerate(zip(steps, self._boundaries, strict=True)):
            count = len(self._axes[axis])
            places = np.arange(count) + step
            index = index.take(places, -1 - axis, mode="wrap" if boundary == "periodic" else "clip")
            if boundary == "dirichlet":
                index = np.where(_lying_along(axis, places % count == places), index, -1)
        return index


def _dithered(diagonal: Array, others: Sequence[Coefficient]) -> Array:
    """A diagonal that should cancel the other terms, with each row's rounding passed to the next.

    It is too large to hold the decay's digits, and every row would round them the same way.
    Rounded now up and now down, neighbouring rows have the right decay between them.
    """
    total, lost = diagonal, np.zeros_like(diagonal)
    for term in others:  # Knuth's sum, which also gives what each addition rounds off
        before, total = total, total + term
        added = total - before
        lost = lost + (before - (total - added)) + (term - added)
    last_digit = np.spacing(np.abs(diagonal))
    # Where the terms cancel among themselves, the error is no matter of the diagonal's last digit.
    errors = np.clip(total + lost, -4 * last_digit, 4 * last_digit) / last_digit
    return np.asarray(diagonal - last_digit * np.diff(np.rint(errors.cumsum(axis=-1)), prepend=0))


def _lying_along(axis: int, values: Array) -> Array:
    return values.reshape(-1, *[1] * axis)
