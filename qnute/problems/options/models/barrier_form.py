"""The closed form of a barrier option in a constant market. It is only ever the comparison.

By the method of images, the paths from x that touch the barrier B and end on the untouched side
weigh as much as all the paths from B²/x that end there, times a power of B/x. Two barriers
face each other as mirrors do, so that x has a row of images.
"""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np
from scipy.special import log_ndtr

from qnute.problems.options.contracts.barrier import Barrier
from qnute.problems.options.contracts.legs import Leg, payoff
from qnute.problems.options.market import Market
from qnute.problems.options.models.black_scholes_form import exact_greeks, exact_prices
from qnute.types import Array, Points, Times

# An asset at 0 stays there. This stands in for it, so that its logarithm is finite.
_NEARLY_ZERO = 1e-100
# Once σ√τ is so many times the gap between two barriers, every path has touched one.
_ALL_TOUCHED = 3.0
_FAR = 1e30  # stands in for an infinite score
_IMAGE_REACH = 9.0  # in σ√τ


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
        # From ln x to each barrier.
        self._distances = {end: np.log(level / x) for end, level in barrier.ends.items()}
        self._deviation, self._rounds = market.deviation(times), np.zeros(1)
        if len(barrier.ends) == 2:
            width = math.log(barrier.high / barrier.low)
            self._deviation = np.minimum(self._deviation, _ALL_TOUCHED * width)
            most = math.ceil(_IMAGE_REACH * self._deviation.max(initial=0) / (2 * width))
            self._rounds = 2 * width * np.arange(-most - 1, most + 2)
        variance = market.volatility[0] ** 2
        # The drift of ln x and the rate, each in units of σ².
        self._drift = (market.rate[0] - market.dividend_yield[0]) / variance - 0.5
        self._rate = market.rate[0] / variance

    def value(self, legs: Sequence[Leg]) -> Array:
        """Of a knock-out; or what a knock-in is worth beyond the plain contract."""
        barrier, untouched = self._barrier, sum(map(self._leg_if_untouched, legs))
        if barrier.knocks_in:
            never = self._if_untouched(barrier.low, barrier.high)[0]
            return np.asarray(barrier.rebate * never - untouched)
        hits = map(self._cash_at_the_hit, barrier.ends if barrier.rebate else ())
        return np.asarray(barrier.rebate * sum(hits) + untouched)

    def _leg_if_untouched(self, leg: Leg) -> Array:
        low, high = self._barrier.low, self._barrier.high
        strike = min(max(leg.strike, low), high)
        return leg.value(*self._if_untouched(*((strike, high) if leg.side > 0 else (low, strike))))

    def _if_untouched(self, low: float, high: float) -> Array:
        """Of 1, and of the asset, paid at expiry if it ends between these without a touch."""
        cash, asset = (self._chance(low, high, power) for power in (0, 1))
        return np.array([self._discount * cash, self._x * self._held * asset])

    def _cash_at_the_hit(self, end: int) -> Array:
        """If the barrier at this end is the first to be hit."""
        # Imaginary for some negative rates, where the two terms are complex conjugates.
        root = np.emath.sqrt(self._drift**2 + 2 * self._rate)
        total, distance, deviation = 0.0, self._distances[end], self._deviation
        for shift, each in product(self._rounds, (root, -root)):
            sign = 1 if shift >= 0 else -1
            away = sign * (end * distance + shift)  # from an image to the barrier
            logarithm = self._drift * distance + each * away, -self._drift - each * sign * end
            score = -away / deviation - each * deviation, sign * end / deviation
            total += sign * self._term(*logarithm, *score)
        return np.asarray(total).real

    def _chance(self, low: float, high: float, power: int) -> Array:
        """For a payment that goes as x to this power."""
        drift, deviation, total = self._drift + power, self._deviation, 0.0
        mirrored = 2 * next(iter(self._distances.values()))
        with np.errstate(divide="ignore"):
            bounds = [np.log(max(level, 0) / self._x) for level in (low, high)]
        for shift, direction in product(self._rounds, (1, -1)):
            start = shift + (mirrored if direction < 0 else 0)  # of the image, from ln x
            scores = [(bound - start) / deviation - drift * deviation for bound in bounds]
            # Of the two tails that differ by the same, the smaller keep their digits.
            tail = np.where(scores[0] + scores[1] > 0, -1, 1)
            below, above = (
                self._term(
                    drift * start,
                    power + drift * (direction - 1),
                    tail * np.clip(score, -_FAR, _FAR),
                    -tail * direction / deviation,
                )
                for score in scores
            )
            total += direction * tail * (above - below)
        return np.asarray(total)

    def _term(self, logarithm: Array, growth: complex, score: Array, speed: Array) -> Array:
        """e^logarithm · N(score), where the two have the slopes `growth` and `speed` in ln x."""
        # In logarithms, as at a low volatility a huge power meets a tiny probability.
        value = np.exp(logarithm + log_ndtr(score))
        if not self._order:
            return np.asarray(value)
        bell = speed * np.exp(logarithm - score**2 / 2) / math.sqrt(2 * math.pi)
        slope = growth * value + bell
        return np.asarray(
            slope if self._order == 1 else growth * slope + (growth - speed * score) * bell
        )
