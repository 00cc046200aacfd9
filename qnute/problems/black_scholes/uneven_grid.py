"""A grid that has the barrier as a point, and is densest where the price is decided.

Distances are counted in local deviations: y = ∫ d(ln x) / σ(x)√T, in which the asset diffuses
by about 1 before expiry, wherever it is.
"""

import math
from collections.abc import Sequence

import numpy as np

from qnute.declarations import Parameters
from qnute.errors import InputError
from qnute.problems.black_scholes.barrier import Barrier
from qnute.problems.black_scholes.grid import SMALLEST_PRICE, finer_grid_advice
from qnute.problems.black_scholes.local_volatility import LocalVolatility
from qnute.types import Array, Points

# In local deviations.
_REACH, _LEAST_REACH = 4.5, 2.0  # of the grid, past the landmarks
_WIDEST_CELL = 0.25
_CLUSTER_WIDTH = 1.0
_RELEVANT = 3.0  # a landmark's share of the points falls off over this distance from the spot
_SHORT_OF_THE_END = 0.005  # where the grid stops, if the asset can reach 0 or infinity

_LEAST_RELEVANCE = 0.1
_WAITING_SHARE_ONCE_TOUCHED = 0.25
_MOST_CLUSTERS = 16
_LOG_SPAN = 60.0  # the farthest that the grid reaches past the landmarks, in ln x
_MESH_POINTS = 1001  # around each landmark, for the integrals that place the grid's points
# On the way to infinity y all but stands still, so this further share is even in ln x.
_SHARE_FOR_INFINITY = 0.6


class UnevenGrid:
    """`x` is the grid. Its landmarks are the strikes, the barrier and the spot.

    A knock-in shares its points between `x` and a second line, `waiting`, as `Layout` explains.
    """

    def __init__(
        self,
        run: Parameters,
        volatility: LocalVolatility,
        barrier: Barrier | None,
        strikes: Sequence[float],
        *,
        to_infinity: bool,
    ) -> None:
        self._run, self._volatility, self._barrier = run, volatility, barrier
        self.to_infinity = to_infinity
        self._strikes = [strike for strike in sorted(set(strikes)) if self._is_needed(strike)]
        self._spots = [run.spot] if run.spot is not None and self._is_needed(run.spot) else []
        self.landmarks = [*self._strikes, *self._spots, *([barrier.level] if barrier else [])]
        market = volatility.market
        ends = np.append(market.starts, market.maturity)
        # A kink travels as τ grows, against the drift.
        travel = market.integral(market.dividend_yield - market.rate, ends)
        self._travel = np.exp([travel.min(), travel.max()])
        self._mesh = self._fine_mesh()
        self._y = _integral(1 / volatility.deviation(np.exp(self._mesh)), self._mesh, self._centre)
        self.x, self.waiting = self._lines(*self._bounds())

    def cautions(self) -> list[str]:
        """Ways in which even the exact solution on this grid will miss the true prices."""
        x, market, cautions = self.x, self._volatility.market, []
        places = np.array(self._spots or self.landmarks)
        waits = self._spots and self._barrier and not self._barrier.is_touched(self._spots[0])
        line = self.waiting if waits and self.waiting is not None else x
        cells = np.clip(np.searchsorted(line, places), 1, len(line) - 1)
        widths = (line[cells] - line[cells - 1]) / places
        coarseness = (widths / self._volatility.deviation(places)).max() / _WIDEST_CELL
        peclet = max(
            (widths * abs(drift) / self._volatility.at(places, piece) ** 2).max()
            for piece, drift in enumerate(market.rate - market.dividend_yield)
        )
        for excess, fault in [
            (coarseness, "the grid is too coarse for the contract: a cell is wider than σ√T/4."),
            (peclet, "drift outweighs diffusion within one grid cell, which blurs the prices."),
        ]:
            if excess > 1:
                advice = finer_grid_advice(1 << self._run.qubits, excess, self._run.grid == "log")
                cautions.append(f"{fault} {advice}")
        low, high = self._reach(_LEAST_REACH, self._strikes or self.landmarks)
        if (self._is_chosen(-1) and x[0] > low) or (self._is_chosen(1) and x[-1] < high):
            cautions.append(
                "the grid is too narrow for the contract: it ends within 2σ√T of a strike or the "
                "barrier. Widen x_min and x_max, or leave them out."
            )
        return cautions

    @property
    def _centre(self) -> float:
        return math.log((self._spots or self.landmarks)[0])

    def _is_needed(self, price: float) -> bool:
        barrier = self._barrier
        return barrier is None or barrier.knocks_in or not barrier.is_touched(price)

    def _is_chosen(self, end: int) -> bool:
        """Whether the user set the lower end (−1) or the upper one (+1)."""
        bound = self._run.x_min if end < 0 else self._run.x_max
        return bound is not None and not (self._barrier and self._barrier.ends_the_grid(end))

    def _distance(self, prices: Array | float) -> Array:
        return np.asarray(np.interp(np.log(prices), self._mesh, self._y))

    def _clustered_strikes(self) -> list[float]:
        return self._strikes[:: max(1, math.ceil(len(self._strikes) / _MOST_CLUSTERS))]

    def _fine_mesh(self) -> Array:
        """In ln x."""
        others = self.landmarks[len(self._strikes) :]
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
        low, high = self._distance(self._travel * [min(landmarks), max(landmarks)])
        last = self._y[-1] - _SHORT_OF_THE_END
        top = last if self.to_infinity else min(high + deviations, last)
        lowest, highest = np.exp(np.interp([low - deviations, top], self._y, self._mesh))
        highest = max(highest, max(landmarks) * (1 + 1e-6))
        return (0.0 if low - deviations < self._y[0] else float(lowest)), float(highest)

    def _bounds(self) -> tuple[float, float]:
        run, barrier = self._run, self._barrier
        low, high = self._reach(_REACH, self.landmarks)
        low, high = (
            low if run.x_min is None else run.x_min,
            high if run.x_max is None else run.x_max,
        )
        if run.x_min is not None and low != 0 and low < SMALLEST_PRICE:
            raise InputError(
                f"x_min: {low:g} is not allowed; give 0, or from {SMALLEST_PRICE:g} up."
            )
        span = f"the grid, which runs from x_min = {low:g} to x_max = {high:g}"
        if barrier:
            low = max(low, barrier.level) if barrier.ends_the_grid(-1) else low
            high = min(high, barrier.level) if barrier.ends_the_grid(1) else high
            at_an_end = barrier.level == (low if barrier.side > 0 else high) and low < high
            if not (low < barrier.level < high if barrier.knocks_in else at_an_end):
                raise InputError(
                    f"barrier: {barrier.level:g} is outside {span}. Move it, or the bounds."
                )
        outside = [f"strike: {each:g}" for each in self._strikes if not low < each < high]
        outside += [f"spot: {each:g}" for each in self._spots if not low <= each <= high]
        if outside:
            raise InputError(f"{outside[0]} is outside {span}. Move it, or the bounds.")
        if high - low < 1e-6 * high:
            raise InputError(
                f"x_max: {span}, is too short to divide. Widen it, or raise volatility."
            )
        return low, high

    def _lines(self, low: float, high: float) -> tuple[Points, Points | None]:
        size, barrier = 1 << self._run.qubits, self._barrier
        if not (barrier and barrier.knocks_in):
            density = self._around_strikes(self._spots) + self._around_barrier()
            return self._line(density, [low, high], size), None
        # Unless the spot has touched the barrier, the plain contract matters only from the hit.
        touched = bool(self._spots and barrier.is_touched(self._spots[0]))
        start = self._spots if touched else [barrier.level]
        share = _WAITING_SHARE_ONCE_TOUCHED
        if not touched:
            strikes = self._clustered_strikes()
            needed = max(self._relevance(self._backwards(each), start) for each in strikes)
            share = 1 / (1 + math.sqrt(needed))
        twice = int(np.clip(round(share * size), 1, size - 3))
        plain = self._line(self._around_strikes(start), [low, barrier.level, high], size - twice)
        ends = [barrier.level, high] if barrier.side > 0 else [low, barrier.level]
        density = self._around_barrier() + self._around_starts(self._spots)
        return plain, self._line(density, ends, twice + 1)

    def _line(self, density: Array, fixed: list[float], size: int) -> Points:
        """`size` points from the first of the `fixed` ones to the last, through any third."""
        prices, count = self._points_so_far(density, fixed[0], fixed[-1])
        marks = np.interp(fixed, prices, count)
        places = np.rint((size - 1) * (marks - marks[0]) / np.ptp(marks)).astype(int)
        places[1:-1] = np.clip(places[1:-1], 1, size - 2)
        x = np.interp(np.interp(np.arange(size), places, marks), count, prices)
        x[places] = fixed
        return np.asarray(x)

    def _points_so_far(self, density: Array, low: float, high: float) -> tuple[Array, Array]:
        """Prices, and a number that grows by the same amount from each grid point to the next."""
        if self._run.grid == "linear":
            return np.array([low, high]), np.array([0.0, 1.0])
        prices, count = np.exp(self._mesh), _integral(density, self._y, 0.0)
        top = max(self.landmarks)
        if self.to_infinity and high > top:
            total = np.ptp(np.interp([low, high], prices, count))
            count += _SHARE_FOR_INFINITY * total * np.log1p(prices / top) / math.log1p(high / top)
        return prices, count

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
        if self._barrier is None:
            return np.zeros_like(self._y)
        path, level = self._backwards(self._barrier.level), np.full(2, self._barrier.level)
        # A strong drift presses the price's whole rise into a layer beside the barrier.
        layer = _CLUSTER_WIDTH / (1 + 2 * np.ptp(path))
        density = self._cluster(path) + self._cluster(self._distance(level), layer) / layer
        return np.asarray(self._relevance(path, self._spots) * density)

    def _forwards(self, price: float) -> Array:
        return self._distance(price / self._travel[::-1])

    def _backwards(self, price: float) -> Array:
        return self._distance(price * self._travel)

    def _relevance(self, path: Array, starts: list[float]) -> float:
        gap = sum(abs(y - np.clip(y, *path)) for y in map(self._distance, starts))
        return max(math.exp(-((gap / _RELEVANT) ** 2) / 2), _LEAST_RELEVANCE)

    def _cluster(self, path: Array, width: float = _CLUSTER_WIDTH) -> Array:
        away = (self._y - np.clip(self._y, path[0], path[1])) / width
        return np.asarray(1 / (1 + away**2))


def _integral(values: Array, places: Array, origin: float) -> Array:
    """From the place nearest to `origin`, outwards, so that huge far terms cost no digits."""
    areas = np.diff(places) * (values[1:] + values[:-1]) / 2
    start = int(np.searchsorted(places, origin))
    return np.concatenate([-np.cumsum(areas[:start][::-1])[::-1], [0], np.cumsum(areas[start:])])
