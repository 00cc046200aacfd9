"""The closed form of a barrier option in a constant market. It is only ever the comparison.

By the method of images, the paths from x that touch the barrier B and end on the untouched side
weigh as much as all the paths from B²/x that end there, times a power of B/x.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import log_ndtr

from qnute.problems.options.contracts.barrier import Barrier
from qnute.problems.options.contracts.legs import Leg, payoff
from qnute.problems.options.market import Market
from qnute.problems.options.models.black_scholes_form import exact_greeks, exact_prices
from qnute.types import Array, Points, Times

# An asset at 0 stays there. This stands in for it, so that its logarithm is finite.
_NEARLY_ZERO = 1e-100


def barrier_prices(
    legs: Sequence[Leg], market: Market, barrier: Barrier, x: Points, times: Times
) -> Array:
    """One row for each time to maturity. Prices at the barrier or past it have touched it."""
    untouched, later = ~barrier.is_touched(x), times > 0
    paths = _Paths(market, barrier, np.maximum(x[untouched], _NEARLY_ZERO), times[later, None])
    pays = payoff(legs, x[untouched])
    own = np.tile(barrier.rebate - pays if barrier.knocks_in else pays, (len(times), 1))
    own[later] = paths.value(legs)
    if barrier.knocks_in:
        prices = exact_prices(legs, market, x, times)
    else:
        prices = np.tile(barrier.rebate * ~untouched, (len(times), 1))
    prices[:, untouched] += own
    return prices


def barrier_greeks(
    legs: Sequence[Leg], market: Market, barrier: Barrier, spot: float
) -> dict[str, float]:
    """Differences of prices would not do, as at a low volatility they are all rounding."""
    plain = exact_greeks(legs, market, spot)
    if barrier.is_touched(spot):
        ended = dict.fromkeys(plain, 0.0) | {"price": barrier.rebate}
        return plain if barrier.knocks_in else ended
    here = np.array([spot]), np.array([[market.maturity]])
    price, slope, curvature = (
        _Paths(market, barrier, *here, order).value(legs).item() for order in range(3)
    )
    own = {"price": price, "delta": slope / spot, "gamma": (curvature - slope) / spot**2}
    own["theta"] = market.theta(spot, **own)
    return {name: value + barrier.knocks_in * plain[name] for name, value in own.items()}


class _Paths:
    """Today's values of payments that depend on whether the barrier is touched.

    With an `order`, they are that derivative of the values in ln x.
    """

    def __init__(
        self, market: Market, barrier: Barrier, x: Points, times: Array, order: int = 0
    ) -> None:
        self._barrier, self._x, self._order = barrier, x, order
        self._discount, self._held = market.discount(times), market.dividend_discount(times)
        self._deviation = market.deviation(times)
        self._distance = np.log(barrier.level / x)
        variance = market.volatility[0] ** 2
        # The drift of ln x and the rate, each in units of σ².
        self._drift = (market.rate[0] - market.dividend_yield[0]) / variance - 0.5
        self._rate = market.rate[0] / variance

    def value(self, legs: Sequence[Leg]) -> Array:
        """Of a knock-out; or what a knock-in is worth beyond the plain contract."""
        barrier, untouched = self._barrier, sum(map(self._leg_if_untouched, legs))
        if barrier.knocks_in:
            return np.asarray(barrier.rebate * self._if_untouched(barrier.level)[0] - untouched)
        return np.asarray(barrier.rebate * self._cash_at_the_hit() + untouched)

    def _leg_if_untouched(self, leg: Leg) -> Array:
        barrier = self._barrier
        beyond = self._if_untouched(barrier.level if barrier.is_touched(leg.strike) else leg.strike)
        if leg.side != barrier.side:  # it pays between the barrier and its strike
            beyond = self._if_untouched(barrier.level) - beyond
        return leg.value(*beyond)

    def _if_untouched(self, level: float) -> Array:
        """Of 1, and of the asset, paid at expiry if it ends beyond `level` without a touch."""
        cash, asset = self._chance(level, 0), self._chance(level, 1)
        return np.array([self._discount * cash, self._x * self._held * asset])

    def _cash_at_the_hit(self) -> Array:
        # Imaginary for some negative rates, where the two terms are complex conjugates.
        root = np.emath.sqrt(self._drift**2 + 2 * self._rate)
        distance, deviation = self._distance, self._deviation
        terms = (
            self._term(self._drift + each, distance / deviation + each * deviation, -1)
            for each in (root, -root)
        )
        return np.asarray(sum(terms)).real

    def _chance(self, level: float, power: int) -> Array:
        """For a payment that goes as x to this power."""
        drift, deviation = self._drift + power, self._deviation
        direct = np.log(self._x / level) / deviation + drift * deviation
        image = direct + 2 * self._distance / deviation
        return self._term(0, direct, 1, power) - self._term(2 * drift, image, -1, power)

    def _term(self, exponent: complex, score: Array, direction: int, power: int = 0) -> Array:
        """(B/x)^exponent · N(±score), where the score has the slope direction/σ√τ in ln x.

        Its derivatives are those of its product with x^power, divided by that again.
        """
        side, logarithm = self._barrier.side, exponent * self._distance
        score, speed = side * score, side * direction / self._deviation
        # In logarithms, as at a low volatility a huge power meets a tiny probability.
        value = np.exp(logarithm + log_ndtr(score))
        if not self._order:
            return np.asarray(value)
        growth = power - exponent
        bell = speed * np.exp(logarithm - score**2 / 2) / math.sqrt(2 * math.pi)
        slope = growth * value + bell
        return np.asarray(
            slope if self._order == 1 else growth * slope + (growth - speed * score) * bell
        )
