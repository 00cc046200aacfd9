"""A grid that has the barrier as a point, and is densest where the price is decided.

Distances are counted in local deviations: y = ∫ d(ln x) / σ(x)√T, in which the asset diffuses
by about 1 before expiry, wherever it is.
"""

import math
from functools import cached_property

import numpy as np

from qnute.problems.options.grid import PriceGrid
from qnute.problems.space.points import LINEAR, place, tabulated
from qnute.types import Array, Points

# In local deviations.
_REACH = 4.5  # of the grid, past the landmarks
_CLUSTER_WIDTH = 1.0
_RELEVANT = 3.0  # a landmark's share of the points falls off over this distance from the spot
_SHORT_OF_THE_END = 0.005  # where the grid stops, if the asset can reach 0 or infinity

_LEAST_RELEVANCE = 0.1
_WAITING_SHARE_ONCE_TOUCHED = 0.25
_WAITING_FACTORS = {1: 1.0, 2: 1.2}  # by the number of barriers, found by trial
_MOST_CLUSTERS = 16
_LOG_SPAN = 60.0  # the farthest that the grid reaches past the landmarks, in ln x
_MESH_POINTS = 1001  # around each landmark, for the integrals that place the grid's points
# On the way to infinity y all but stands still, so this further share is even in ln x.
_SHARE_FOR_INFINITY = 0.6


class UnevenGrid(PriceGrid):
    _upward_reach = 1.0  # as a multiple of the downward one

    def _watched(self) -> tuple[Points, Array]:
        waits = self._spots and self._barrier and not self._barrier.is_touched(self._spots[0])
        line = self.waiting if waits and self.waiting is not None else self.x
        return line, np.array(self._spots or self._landmarks)

    @cached_property
    def _y(self) -> Array:
        """At each point of the mesh."""
        centre = math.log((self._spots or self._landmarks)[0])
        return _integral(1 / self._volatility.deviation(np.exp(self._mesh)), self._mesh, centre)

    def _distance(self, prices: Array | float) -> Array:
        return np.asarray(np.interp(np.log(prices), self._mesh, self._y))

    def _clustered_strikes(self) -> list[float]:
        return self._strikes[:: max(1, math.ceil(len(self._strikes) / _MOST_CLUSTERS))]

    @cached_property
    def _mesh(self) -> Array:
        """Fine, and in ln x."""
        others = self._landmarks[len(self._strikes) :]
        parts = []
        for price in [*self._clustered_strikes(), *others]:
            width = min(self._volatility.deviation(np.array(price)).item(), 1) / 10
            extent = math.asinh(_LOG_SPAN / width)
            parts.append(
                math.log(price) + width * np.sinh(np.linspace(-extent, extent, _MESH_POINTS))
            )
        return np.unique(np.concatenate(parts))

    def _reach(self, deviations: float, landmarks: list[float]) -> tuple[float, float]:
        """The prices so far past the landmarks. The lower is 0 if that is within reach."""
        low, high = self._distance(np.exp(self._travel) * [min(landmarks), max(landmarks)])
        top = min(high + deviations * self._upward_reach, self._y[-1] - _SHORT_OF_THE_END)
        lowest, highest = np.exp(np.interp([low - deviations, top], self._y, self._mesh))
        highest = max(highest, max(landmarks) * (1 + 1e-6))
        return (0.0 if low - deviations < self._y[0] else float(lowest)), float(highest)

    def _automatic_bounds(self) -> tuple[float, float]:
        low, high = self._reach(_REACH, self._landmarks)
        return max(low - self._cash, 0.0), high

    def _lines(self, low: float, high: float) -> tuple[Points, Points | None]:
        size, barrier = 1 << self._run.qubits, self._barrier
        if not (barrier and barrier.knocks_in):
            density = self._around_strikes(self._spots) + self._around_barrier()
            return self._line(density, [low, high], size), None
        # Unless the spot has touched the barrier, the plain contract matters only from the hit.
        touched = bool(self._spots and barrier.is_touched(self._spots[0]))
        start = self._spots if touched else barrier.levels
        share = _WAITING_SHARE_ONCE_TOUCHED
        if not touched:
            strikes = self._clustered_strikes()
            needed = max(self._relevance(self._backwards(each), start) for each in strikes)
            share = _WAITING_FACTORS[len(barrier.levels)] / (1 + math.sqrt(needed))
        shared = len(barrier.levels)
        twice = int(np.clip(round(share * size), 1, size - 2 - shared))
        plain = self._line(self._around_strikes(start), [low, *barrier.levels, high], size - twice)
        density = self._around_barrier() + self._around_starts(self._spots)
        ends = [max(low, barrier.low), min(high, barrier.high)]
        return plain, self._line(density, ends, twice + shared)

    def _line(self, density: Array, fixed: list[float], size: int) -> Points:
        """`size` points from the first of the `fixed` ones to the last, through any between."""
        if self._run.grid == "linear":
            return place(size, fixed, LINEAR)
        prices = np.exp(self._mesh)
        return place(size, fixed, tabulated(prices, self._ranks(density, fixed[0], fixed[-1])))

    def _ranks(self, density: Array, low: float, high: float) -> Array:
        return _integral(density, self._y, 0.0)

    # The densities that follow are points per local deviation, up to a factor. A path is the
    # range of y that the drift carries a price across.

    def _around_strikes(self, starts: list[float]) -> Array:
        """For prices that are wanted at `starts`, or everywhere if there are none."""
        paths = map(self._backwards, self._clustered_strikes())
        clusters = [self._relevance(path, starts) * self._cluster(path) for path in paths]
        return np.asarray(np.max([0 * self._y, *clusters], axis=0) + self._around_starts(starts))

    def _around_starts(self, starts: list[float]) -> Array | float:
        return sum(self._cluster(self._forwards(start)) for start in starts)

    def _around_barrier(self) -> Array:
        total = np.zeros_like(self._y)
        for level in self._barrier.levels if self._barrier else ():
            path, place = self._backwards(level), self._distance(np.full(2, level))
            # A strong drift presses the price's whole rise into a layer beside the barrier.
            layer = _CLUSTER_WIDTH / (1 + 2 * np.ptp(path))
            density = self._cluster(path) + self._cluster(place, layer) / layer
            total += self._relevance(path, self._spots) * density
        return total

    def _forwards(self, price: float) -> Array:
        return self._distance(price / np.exp(self._travel[::-1]))

    def _backwards(self, price: float) -> Array:
        return self._distance(price * np.exp(self._travel))

    def _relevance(self, path: Array, starts: list[float]) -> float:
        gap = min((abs(y - np.clip(y, *path)) for y in map(self._distance, starts)), default=0)
        return max(math.exp(-((gap / _RELEVANT) ** 2) / 2), _LEAST_RELEVANCE)

    def _cluster(self, path: Array, width: float = _CLUSTER_WIDTH) -> Array:
        away = (self._y - np.clip(self._y, path[0], path[1])) / width
        return np.asarray(1 / (1 + away**2))


class EndlessGrid(UnevenGrid):
    """For an asset that can reach infinity."""

    _upward_reach = math.inf

    def _ranks(self, density: Array, low: float, high: float) -> Array:
        prices, ranks = np.exp(self._mesh), super()._ranks(density, low, high)
        if high > (top := max(self._landmarks)):
            total = np.ptp(np.interp([low, high], prices, ranks))
            ranks += _SHARE_FOR_INFINITY * total * np.log1p(prices / top) / math.log1p(high / top)
        return ranks


def _integral(values: Array, places: Array, origin: float) -> Array:
    """From the place nearest to `origin`, outwards, so that huge far terms cost no digits."""
    areas = np.diff(places) * (values[1:] + values[:-1]) / 2
    start = int(np.searchsorted(places, origin))
    return np.concatenate([-np.cumsum(areas[:start][::-1])[::-1], [0], np.cumsum(areas[start:])])
