"""The closed form of a barrier option in a constant market. It is only ever the comparison.

By the method of images, the paths from x that touch the barrier B and end on the untouched side
weigh as much as all the paths from B²/x that end there, times a power of B/x.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import log_ndtr, ndtr

from qnute.problems.options.contracts.barrier import Barrier
from qnute.problems.options.contracts.legs import Leg, payoff
from qnute.problems.options.market import Market
from qnute.problems.options.models.black_scholes_form import exact_prices
from qnute.types import Array, Points, Times

# An asset at 0 stays there. This stands in for it, so that its logarithm is finite.
_NEARLY_ZERO = 1e-100


def barrier_prices(
    legs: Sequence[Leg], market: Market, barrier: Barrier, x: Points, times: Times
) -> Array:
    """One row for each time to maturity. Prices at the barrier or past it have touched it."""
    untouched, later = ~barrier.is_touched(x), times > 0
    paths = _Paths(market, barrier, np.maximum(x[untouched], _NEARLY_ZERO), times[later, None])
    knock_out = np.tile(payoff(legs, x[untouched]), (len(times), 1))
    knock_out[later] = sum(paths.leg_if_untouched(leg) for leg in legs)
    rebate = np.full_like(knock_out, barrier.knocks_in)
    if barrier.knocks_in:
        rebate[later] = paths.if_untouched(barrier.level)[0]
        prices = exact_prices(legs, market, x, times)
        prices[:, untouched] += barrier.rebate * rebate - knock_out
    else:
        rebate[later] = paths.cash_at_the_hit()
        prices = np.full((len(times), len(x)), barrier.rebate)
        prices[:, untouched] = barrier.rebate * rebate + knock_out
    return prices


class _Paths:
    """Today's values of payments that depend on whether the barrier is touched."""

    def __init__(self, market: Market, barrier: Barrier, x: Points, times: Array) -> None:
        self._barrier, self._x = barrier, x
        self._discount, self._held = market.discount(times), market.dividend_discount(times)
        self._deviation = market.deviation(times)
        self._distance = np.log(barrier.level / x)
        variance = market.volatility[0] ** 2
        # The drift of ln x and the rate, each in units of σ².
        self._drift = (market.rate[0] - market.dividend_yield[0]) / variance - 0.5
        self._rate = market.rate[0] / variance

    def leg_if_untouched(self, leg: Leg) -> Array:
        barrier = self._barrier
        beyond = self.if_untouched(barrier.level if barrier.is_touched(leg.strike) else leg.strike)
        if leg.side != barrier.side:  # it pays between the barrier and its strike
            beyond = self.if_untouched(barrier.level) - beyond
        return leg.value(*beyond)

    def if_untouched(self, level: float) -> Array:
        """Of 1, and of the asset, paid at expiry if it ends beyond `level` without a touch."""
        cash = self._discount * self._chance(level, self._drift)
        return np.array([cash, self._x * self._held * self._chance(level, self._drift + 1)])

    def cash_at_the_hit(self) -> Array:
        # Imaginary for some negative rates, where the two terms are complex conjugates.
        root = np.emath.sqrt(self._drift**2 + 2 * self._rate)
        side, distance, deviation = self._barrier.side, self._distance, self._deviation
        logarithms = (
            (self._drift + each) * distance
            + log_ndtr(side * (distance / deviation + each * deviation))
            for each in (root, -root)
        )
        return np.asarray(sum(map(np.exp, logarithms))).real

    def _chance(self, level: float, drift: float) -> Array:
        side, deviation = self._barrier.side, self._deviation
        direct = np.log(self._x / level) / deviation + drift * deviation
        image = direct + 2 * self._distance / deviation
        # In logarithms, as at a low volatility a huge power meets a tiny probability.
        touched = np.exp(2 * drift * self._distance + log_ndtr(side * image))
        return np.asarray(ndtr(side * direct) - touched)
