"""The closed form of the CEV model, σ(x) = σ·(x/spot)^(β−1). It is only ever the comparison.

A power of the forward price is a squared Bessel process, so its law is a non-central χ².
For β < 1 an asset that reaches 0 stays there. For β > 1 the asset's expectation falls short of
its forward price, and these prices, being expectations, fall short with it.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import chndtr, exprel, gammainc, gammaincc, ndtr

from qnute.problems.options.contracts.legs import Leg, payoff
from qnute.problems.options.market import Market
from qnute.types import Array, Points, Times

# From this mean on, the χ²'s series is slow, and Sankaran's approximation is good to about 1e-7.
_LARGE_MEAN = 3000.0
_SURE = 9.0  # standard deviations, beyond which a probability is 0 or 1
_LARGEST_SQUARE = 1e100  # stands in for the infinite one of x = 0 when β > 1


class CevForm:
    def __init__(self, market: Market, elasticity: float, spot: float) -> None:
        self._market, self._spot, self._power = market, spot, 2 * (1 - elasticity)
        self._order = 1 / abs(self._power)  # of the Bessel process

    def prices(self, legs: Sequence[Leg], x: Points, times: Times) -> Array:
        """One row for each time to maturity."""
        prices = np.tile(payoff(legs, x), (len(times), 1))
        later = times[times > 0, None]
        forward, clock = self._forward(x, later), self._clock(later)
        start, freedom = self._square(forward, clock), 2 * self._order
        kept = 1 if self._power > 0 else gammainc(self._order, start / 2)
        total = np.zeros_like(forward)
        for leg in legs:
            end = self._square(np.array(leg.strike), clock)
            one = _chi_squared_cdf(start, freedom, end)
            other = 1 - _chi_squared_cdf(end, freedom + 2, start)
            # The chance of ending above the strike, and the share of the forward that does.
            chance, share = (one, other) if self._power > 0 else (1 - other, kept - one)
            if leg.side < 0:
                chance, share = 1 - chance, kept - share
            total += leg.value(chance, forward * share)
        prices[times > 0] = self._market.discount(later) * total
        return prices

    def shortfall(self, x: float) -> float:
        """The share of its forward price by which the expectation of an asset at x falls short."""
        if self._power > 0:
            return 0.0
        today = np.array([[self._market.maturity]])
        start = self._square(self._forward(np.array([x]), today), self._clock(today))
        return float(gammaincc(self._order, start / 2).item())

    def _forward(self, x: Points, times: Array) -> Array:
        return np.asarray(x * self._market.dividend_discount(times) / self._market.discount(times))

    def _square(self, price: Array, clock: Array) -> Array:
        with np.errstate(divide="ignore", over="ignore"):
            square = (price / self._spot) ** self._power / (clock * self._power**2 / 4)
        return np.asarray(np.minimum(square, _LARGEST_SQUARE))

    def _clock(self, times: Array) -> Array:
        """∫σ² dτ for the forward price, whose volatility carries a power of the drift so far."""
        market = self._market
        growth = self._power * (market.rate - market.dividend_yield)
        spent = np.clip(times - market.starts, 0, np.diff(market.starts, append=market.maturity))
        at_start = market.volatility**2 * np.exp(market.integral(growth, market.starts))
        return np.asarray((at_start * spent * exprel(growth * spent)).sum(axis=1, keepdims=True))


def _chi_squared_cdf(value: Array, freedom: float, centre: Array) -> Array:
    """The non-central χ² distribution function; `centre` is its non-centrality."""
    value, centre = np.broadcast_arrays(value, centre)
    mean, half_variance = freedom + centre, freedom + 2 * centre
    # Sankaran's: this power of the variable is very nearly normal.
    power = 1 - 2 / 3 * (mean / half_variance) * (freedom + 3 * centre) / half_variance
    spread, skew = half_variance / mean**2, (power - 1) * (1 - 3 * power)
    shift = power * spread * (power - 1 - (2 - power) * skew * spread / 2)
    width = power * np.sqrt(2 * spread) * (1 + skew * spread / 2)
    score = ((value / mean) ** power - 1 - shift) / width
    chance = np.asarray(ndtr(score))
    by_series = (mean < _LARGE_MEAN) & (score < _SURE) & (value > 0)
    chance[by_series] = chndtr(value[by_series], freedom, centre[by_series])
    chance[value == 0] = 0
    return chance
