"""A problem on its grid, as one run needs it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from qnute.algebra.vectors import unit_rows
from qnute.algorithm.schedule import Schedule
from qnute.types import Array, Columns, Points, Times, Values

COORDINATES = ("x", "y", "z")

Curve = Callable[[Times], Array]


@dataclass(frozen=True)
class Anchor:
    """A linear measure of the solution that is known in advance: ⟨weights, u(τ)⟩ = value(τ).

    It gives the solution's norm without the product of the c factors.
    """

    name: str
    weights: Array
    value: Curve

    def scales(self, times: Times, states: Array) -> Array:
        return np.asarray(self.value(times) / (states * self.weights.conj()).sum(axis=1))


def _no_offset(times: Times) -> Array:
    return np.zeros((len(times), 1))


@dataclass(frozen=True, kw_only=True)
class Model:
    """The state encodes (u + offset(τ)) / weight, and so do `initial` and `exact`.

    The first axis runs fastest: with 4 points on it, the point (i, j) has the index i + 4j.
    """

    axes: Mapping[str, Points]  # one to three, each under the name that figures give it
    initial: Values
    schedule: Schedule
    exact: Curve | None = None  # the closed form, with one row for each time
    anchor: Anchor | None = None
    offset: Curve = _no_offset  # one row for each time, of one value or of one for each point
    weight: Array | float = 1.0  # for each point, where u spans too many powers of ten
    # Errors are judged against the solution's largest value, or this if it is smaller.
    typical_size: float = np.inf
    cautions: list[str] = field(default_factory=list)
    marks: tuple[str, ...] = ()  # the names of those that its events may leave
    # The points whose values are the answer, and so are stored and give the error columns. Any
    # others are working space, such as the plain option that a knock-in turns into.
    shown: slice = field(default_factory=lambda: slice(None))

    @property
    def x(self) -> Points:
        """The first axis."""
        return next(iter(self.axes.values()))

    @property
    def points(self) -> int:
        return math.prod(map(len, self.axes.values()))

    @property
    def shown_weight(self) -> Array:
        return np.broadcast_to(self.weight, self.points)[self.shown]

    @property
    def size(self) -> float:
        """The amount against which a price's errors are judged."""
        is_given = np.isfinite(self.typical_size)
        return self.typical_size if is_given else float(np.abs(self.initial).max())

    def decode(self, times: Times, states: Array, scales: Array) -> tuple[Array, Array]:
        """u/weight at every point, with one row for each time; and the same as unit vectors."""
        offset = self.offset(times) / self.weight
        values = scales[:, None] * states - offset
        # Without an offset the states serve as they are, even once their norm has underflowed.
        return values, unit_rows(values) if offset.any() else states

    def frozen(self) -> Values:
        """What `initial` encodes, without the offset: the baseline of doing nothing."""
        return np.asarray(self.initial - self.offset(np.zeros(1))[0] / self.weight)

    def coordinates(self) -> Columns:
        """Of every point, under the names of their columns."""
        grids = np.meshgrid(*self.axes.values(), indexing="ij", copy=False)
        return {name: grid.ravel("F") for name, grid in zip(COORDINATES, grids, strict=False)}
