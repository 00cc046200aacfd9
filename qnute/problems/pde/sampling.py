"""A table's values at the points of an axis, without losing what lies between them.

Where the points resolve the table, they take its values. Otherwise each takes the table's mean
under a hat that falls to 0 at the neighbouring points. That keeps the integral and the centre of
a spike of any width, and is of second order too.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qnute.problems.space.interval import Interval
from qnute.types import Array

Profile = Callable[[Array], Array]  # of s, which runs from 0 to 1 along an axis

# The share of a table's variation that a grid's values may miss, and that a series' samples may.
_GRID_TOLERANCE, _SERIES_TOLERANCE = 1e-3, 1e-7
_ROUNDING = 1e-6  # a variation below this share of a table's size is too small to judge by
_GAUSS = (1 + np.array([[-1], [1]]) / np.sqrt(3)) / 2  # on (0, 1), exact for cubics


@dataclass(frozen=True)
class Polyline:
    """A profile of straight lines between knots, which need not be grid points."""

    knots: Array
    values: Array

    def __call__(self, s: Array) -> Array:
        return np.asarray(np.interp(s, self.knots, self.values))


class Samples(NamedTuple):
    """A profile at an axis's points. The three numbers are means over the axis."""

    values: Array
    means: Array  # under each point's hat
    missed: float  # by the values
    variation: float
    size: float

    @classmethod
    def of(cls, profile: Profile, axis: Interval) -> "Samples":
        values = profile(axis.positions)
        means, missed = values, 0.0
        if isinstance(profile, Polyline):
            means, bends = _means_and_bends(profile, axis)
            missed = _missed(values, means, bends)
        variation = np.abs(means - np.median(means)).mean()
        return cls(values, means, missed, float(variation), float(np.abs(means).mean()))


def faithful(
    samples: Sequence[Samples], weights: Array, tolerance: float = _GRID_TOLERANCE
) -> Array:
    """A column for each. They are terms of one sum, with these weights, so all are taken alike."""
    missed = weights @ [each.missed for each in samples]
    variation = weights @ [max(each.variation, _ROUNDING * each.size) for each in samples]
    is_resolved = missed <= tolerance * variation
    return np.column_stack([each.values if is_resolved else each.means for each in samples])


def on_axis(profile: Profile, axis: Interval, tolerance: float = _GRID_TOLERANCE) -> Array:
    return faithful([Samples.of(profile, axis)], np.ones(1), tolerance)[:, 0]


def at_midpoints(profile: Profile, s: Array) -> Array:
    """For a series' coefficients. The s are the middles of equal cells from 0 to 1."""
    if not isinstance(profile, Polyline):
        return profile(s)
    cells = Interval(name="s", boundary="neumann", low=0, high=1, size=len(s))
    return on_axis(profile, cells, _SERIES_TOLERANCE)


def _means_and_bends(line: Polyline, axis: Interval) -> tuple[Array, Array]:
    """Each point's mean under its hat, and the second difference of the values there."""
    boundary, points = axis.boundary, axis.positions
    if boundary == "periodic" and line.knots[-1] < 1:  # it ends short, and joins its start
        line = Polyline(np.r_[line.knots, 1], np.r_[line.values, line(points[:1])])
    gap = points[1] - points[0]
    nodes = np.r_[points[0] - gap, points, points[-1] + gap]
    # Between two cuts both the line and the hats are straight.
    cuts = np.unique(np.clip(np.r_[nodes, line.knots], 0, 1))
    cell = np.searchsorted(nodes[1:-1], cuts[:-1], "right")
    s = cuts[:-1] + _GAUSS * np.diff(cuts)
    areas = line(s) * np.diff(cuts) / 2
    to_upper = (areas * (s - nodes[cell]) / gap).sum(axis=0)
    sums = np.bincount(cell, areas.sum(axis=0) - to_upper, len(nodes))
    sums += np.bincount(cell + 1, to_upper, len(nodes))
    means, values = sums / gap, line(nodes)
    # The two outer nodes stand for grid points, or else are walls, which absorb their share.
    if twins := {"periodic": [-2, 1], "neumann": [1, -2]}.get(boundary):
        means[twins] += means[[0, -1]]
        values[[0, -1]] = values[twins]
    means, bends = means[1:-1], np.diff(values, 2)
    if boundary == "linear":  # the ends do not diffuse, so their own values act as walls
        means[[0, -1]], bends[[0, -1]] = values[[1, -2]], 0
    return means, bends


def _missed(values: Array, means: Array, bends: Array) -> float:
    """How much of the table's integral is not where the values suggest."""
    # A table that bends one way under a hat has a mean between the value and the mean of the
    # straight lines through the values. Any more is a feature between the points.
    excess, most = means - values, bends / 6
    hidden = np.abs(excess - np.clip(excess, np.minimum(most, 0), np.maximum(most, 0))).mean()
    # Over the whole axis the bends cancel, but for about a twelfth of the rise a cell at each end.
    rises = np.abs(np.diff(values))
    at_ends = (rises[:3].min() + rises[-3:].min()) / 8
    net = min(abs(excess.sum()), abs((excess - most).sum())) - at_ends
    return float(max(hidden, net / len(values)))
