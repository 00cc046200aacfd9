"""The grid of one asset's prices, and what can be wrong with it."""

import math
from collections.abc import Sequence

import numpy as np

from qnute.declarations import Parameters
from qnute.errors import InputError
from qnute.problems.options.contracts.barrier import Barrier
from qnute.problems.options.contracts.dividends import NO_DIVIDENDS, Dividends
from qnute.problems.options.contracts.legs import Leg
from qnute.problems.options.judge import LIMITS
from qnute.problems.options.local_volatility import LocalVolatility
from qnute.problems.options.parameters import SMALLEST_PRICE
from qnute.problems.space.points import LINEAR, LOGARITHMIC, place
from qnute.types import Array, Points

# In standard deviations of ln x at maturity.
_REACH, _LEAST_REACH = 4.0, 2.0  # of the grid, past the strikes
_WIDEST_CELL = 0.25


class PriceGrid:
    """`x` is even in ln x or in x. Its landmarks are the strikes, the spot and any barrier.

    A knock-in shares its points between `x` and a second line, `waiting`, as `KnockIn` explains.
    """

    def __init__(
        self,
        run: Parameters,
        volatility: LocalVolatility,
        legs: Sequence[Leg],
        barrier: Barrier | None = None,
        *,
        jumps: float = 0.0,
        dividends: Dividends = NO_DIVIDENDS,
    ) -> None:
        self._run, self._volatility, self._barrier, self._jumps = run, volatility, barrier, jumps
        self._all_strikes = sorted({leg.strike for leg in legs})
        self._strikes = list(filter(self._is_needed, self._all_strikes))
        self._spots = [run.spot] if run.spot is not None and self._is_needed(run.spot) else []
        self._landmarks = [*self._strikes, *self._spots, *(barrier.levels if barrier else [])]
        market = volatility.market
        self._deviation = market.whole_deviation
        self._travel, self._cash = market.travel(), dividends.cash
        self._travel[1] += dividends.kink_travel(min(self._landmarks))
        self.x, self.waiting = self._lines(*self._bounds())

    def cautions(self) -> list[str]:
        """Ways in which even the exact solution on this grid will miss the true prices."""
        volatility, market = self._volatility, self._volatility.market
        line, places = self._watched()
        cells = np.clip(np.searchsorted(line, places), 1, len(line) - 1)
        widths = (line[cells] - line[cells - 1]) / places
        coarseness = (widths / volatility.deviation(places)).max() / _WIDEST_CELL
        peclet = max(
            (widths * abs(drift) / volatility.at(places, piece) ** 2).max()
            for piece, drift in enumerate(market.rate - market.dividend_yield)
        )
        faults = {
            "the grid is too coarse for the contract: a cell is wider than σ√T/4.": coarseness,
            "drift outweighs diffusion within one cell, so prices can blur or oscillate.": peclet,
        }
        cautions = [
            f"{text} {self._advice(excess)}" for text, excess in faults.items() if excess > 1
        ]
        low, high = self._reach(_LEAST_REACH, self._strikes or self._landmarks)
        if (self._is_chosen(-1) and self.x[0] > low) or (self._is_chosen(1) and self.x[-1] < high):
            cautions.append(
                "the grid is too narrow for the contract: it ends within 2σ√T of a strike or a "
                "barrier, where prices still curve. Widen x_min and x_max, or leave them out."
            )
        return cautions + volatility.cautions(self._all_strikes)

    def _reach(self, deviations: float, landmarks: list[float]) -> tuple[float, float]:
        """The prices so far past the landmarks."""
        reach, (least, most) = deviations * self._deviation + self._jumps, self._travel
        return min(landmarks) * math.exp(least - reach), max(landmarks) * math.exp(most + reach)

    def _automatic_bounds(self) -> tuple[float, float]:
        low, high = self._reach(_REACH, self._strikes)
        # Past the strikes' reach prices are linear, so the spot needs only a little room.
        room = math.exp(self._deviation)
        for spot in self._spots:
            low, high = min(low, spot / room), max(high, spot * room)
        return low, high

    def _lines(self, low: float, high: float) -> tuple[Points, Points | None]:
        is_linear = self._run.grid == "linear"
        if not (is_linear or low):
            raise InputError(
                f"x_min: 0 is not allowed; give a number from {SMALLEST_PRICE:g} up, or use "
                "grid: linear."
            )
        return place(1 << self._run.qubits, [low, high], LINEAR if is_linear else LOGARITHMIC), None

    def _watched(self) -> tuple[Points, Array]:
        """A line, and the prices at which its cells must be fine."""
        # On a linear grid cells grow, in ln x, below the strike, where prices still curve.
        places = np.outer([1, math.exp(-self._deviation)], self._strikes).ravel()
        return self.x, np.maximum(places, self.x[0])

    def _is_needed(self, price: float) -> bool:
        barrier = self._barrier
        return barrier is None or barrier.knocks_in or not barrier.is_touched(price)

    def _is_chosen(self, end: int) -> bool:
        """Whether the user set the lower end (−1) or the upper one (+1)."""
        bound = self._run.x_min if end < 0 else self._run.x_max
        return bound is not None and not (self._barrier and self._barrier.ends_the_grid(end))

    def _bounds(self) -> tuple[float, float]:
        run, barrier = self._run, self._barrier
        low, high = self._automatic_bounds()
        low = low if run.x_min is None else run.x_min
        high = high if run.x_max is None else run.x_max
        if run.x_min and low < SMALLEST_PRICE:
            raise InputError(
                f"x_min: {low:g} is not allowed; give a number of at least 0, and from "
                f"{SMALLEST_PRICE:g} up unless it is 0 on grid: linear."
            )
        span = f"the grid, which runs from x_min = {low:g} to x_max = {high:g}"
        outside = []
        for end, level in barrier.ends.items() if barrier else ():
            name = "barrier" if run.barrier else "barrier_low" if end < 0 else "barrier_high"
            is_inside = low < level < high
            if barrier and barrier.ends_the_grid(end):
                low, high = (max(low, level), high) if end < 0 else (low, min(high, level))
                is_inside = level == (low if end < 0 else high) and low < high
            if not is_inside:
                outside.append(f"{name}: {level:g}")
        outside += [f"strike: {each:g}" for each in self._strikes if not low < each < high]
        outside += [f"spot: {each:g}" for each in self._spots if not low <= each <= high]
        if outside:
            raise InputError(f"{outside[0]} is outside {span}. Move it, or the bounds.")
        if high - low < 1e-6 * high:
            raise InputError(
                f"x_max: {span}, is too short to divide. Widen it, or raise volatility."
            )
        return low, high

    def _advice(self, excess: float) -> str:
        more = math.ceil(math.log2(excess))
        if self._run.qubits + more <= LIMITS[1].most_qubits:
            return f"Use more qubits ({more} more would do)."
        if self._run.grid == "log":
            return f"It would take {more} more qubits; bring x_min and x_max nearer to the strikes."
        return "Use grid: log, and leave out x_min and x_max."
