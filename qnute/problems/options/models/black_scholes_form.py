"""The Black–Scholes formulae. They are only ever the comparison."""

import math
from collections.abc import Sequence

import numpy as np

from qnute.problems.options.contracts.legs import Leg, payoff
from qnute.problems.options.market import Market
from qnute.types import Array, Points, Times

_MANY = 1 << 16


def exact_prices(legs: Sequence[Leg], market: Market, x: Points, times: Times) -> Array:
    """One row for each time to maturity."""
    prices = np.empty((len(times), len(x)))
    prices[times == 0] = payoff(legs, x)
    later = times[times > 0, None]
    discount, deviation = market.discount(later), market.deviation(later)
    forward = x * market.dividend_discount(later) / discount
    values = (leg.value(*exercised(leg.side, forward, leg.strike, deviation)) for leg in legs)
    prices[times > 0] = discount * sum(values)
    return prices


def exercised(
    side: int, forward: Array, strike: Array | float, deviation: Array | float
) -> tuple[Array, Array]:
    """The chance that a lognormal asset ends on that side of the strike, and its mean there."""
    with np.errstate(divide="ignore", over="ignore"):
        lower = np.log(forward / np.maximum(strike, 0)) / deviation - deviation / 2
    return _normal_cdf(side * lower), forward * _normal_cdf(side * (lower + deviation))


def exact_greeks(legs: Sequence[Leg], market: Market, spot: float) -> dict[str, float]:
    today = np.array([market.maturity])
    discount, held = market.discount(today).item(), market.dividend_discount(today).item()
    deviation = market.deviation(today).item()
    delta = gamma = 0.0
    for leg in legs:
        upper = math.log(spot * held / discount / leg.strike) / deviation + deviation / 2
        if leg.is_digital:
            slope = leg.side * discount * _normal_pdf(upper - deviation) / (spot * deviation)
            delta += leg.weight * slope
            gamma -= leg.weight * slope * upper / (spot * deviation)
        else:
            delta += leg.weight * leg.side * held * _normal_cdf(np.array(leg.side * upper)).item()
            gamma += leg.weight * held * _normal_pdf(upper) / (spot * deviation)
    price = exact_prices(legs, market, np.array([spot]), today).item()
    greeks = {"price": price, "delta": delta, "gamma": gamma}
    return greeks | {"theta": market.theta(spot, **greeks)}


def _normal_cdf(values: Array) -> Array:
    if values.size >= _MANY:
        from scipy.special import ndtr  # noqa: PLC0415

        return np.asarray(ndtr(values))
    # Importing scipy.special would take longer than a whole run of the paper's.
    tails = map(math.erfc, (values.ravel() * -math.sqrt(0.5)).tolist())
    return np.asarray(np.fromiter(tails, float, values.size).reshape(values.shape) / 2)


def _normal_pdf(value: float) -> float:
    return math.exp(-(value**2) / 2) / math.sqrt(2 * math.pi)
