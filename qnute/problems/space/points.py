"""Placing the points of an axis. Every grid is even on some scale."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from qnute.types import Array, Points

_BISECTIONS = 60


class Scale(NamedTuple):
    """`rank` rises with x, and by the same amount from each grid point to the next."""

    rank: Callable[[Array], Array]
    inverse: Callable[[Array], Array] | None = None


LINEAR = Scale(np.asarray, np.asarray)
LOGARITHMIC = Scale(np.log10, partial(np.power, 10.0))


def clustered(centres: Sequence[float], width: float) -> Scale:
    """Even within `width` of a centre, and ever sparser away from it."""
    return Scale(lambda x: np.arcsinh((x[:, None] - np.array(centres)) / width).sum(axis=1))


def tabulated(x: Array, ranks: Array) -> Scale:
    return Scale(lambda at: np.interp(at, x, ranks), lambda at: np.interp(at, ranks, x))


def place(count: int, fixed: Sequence[float], scale: Scale) -> Points:
    """`count` points from the first of the `fixed` ones to the last, through any between."""
    marks = scale.rank(np.array(fixed, dtype=float))
    places = np.rint((count - 1) * (marks - marks[0]) / np.ptp(marks)).astype(int)
    for at in range(1, len(places) - 1):  # each needs a point of its own
        places[at] = np.clip(places[at], places[at - 1] + 1, count - len(places) + at)
    wanted = np.interp(np.arange(count), places, marks)
    x = scale.inverse(wanted) if scale.inverse else _bisect(scale, wanted, fixed[0], fixed[-1])
    x[places] = fixed
    return x


def _bisect(scale: Scale, wanted: Array, low: float, high: float) -> Array:
    below, above = np.full(len(wanted), float(low)), np.full(len(wanted), float(high))
    for _ in range(_BISECTIONS):
        middle = (below + above) / 2
        short = scale.rank(middle) < wanted
        below, above = np.where(short, middle, below), np.where(short, above, middle)
    return below
