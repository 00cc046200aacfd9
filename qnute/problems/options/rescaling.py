"""The supplement's boundary protocol, and the bond that lets every contract use it."""

import numpy as np

from qnute.problems.model import Anchor, Curve
from qnute.problems.options.market import Market
from qnute.types import Points, Values

# A boundary value under this share of the largest payoff would magnify every error.
_LEAST_ANCHOR = 1e-3
_ROUNDING = 1e-9


def boundary_anchor(x: Points, payoff: Values, market: Market) -> Anchor:
    """The known price at the boundary with the larger payoff."""
    # On a tie the left boundary wins, because at x = 0 the protocol is exact.
    end = -1 if abs(payoff[-1]) > abs(payoff[0]) * (1 + _ROUNDING) else 0
    weights = np.zeros(len(x))
    weights[end] = 1
    name = f"the amplitude at the boundary x = {x[end]:g}"
    return Anchor(name, weights, _boundary_price(x, payoff, market, end))


def needed_bond(
    x: Points, payoff: Values, market: Market, *, signed: bool, anchored: bool
) -> float:
    """The face value of a bond to add to the payoff, and to take off the prices again.

    It keeps prices positive for a sign-blind read-out, and keeps the boundary that rescales
    them away from zero. Where neither is a problem it is 0.
    """
    largest = float(np.abs(payoff).max())
    times = np.linspace(0, market.maturity, 17)
    discount = market.discount(times)
    bond = 0.0
    if not signed and payoff.min() < -_ROUNDING * largest:
        # On a sloping boundary the price can sink below the lowest payoff.
        ends = [_boundary_price(x, payoff, market, end)(times) / discount for end in (0, -1)]
        bond = -float(min(payoff.min(), np.min(ends)))
    while anchored:
        values = boundary_anchor(x, payoff + bond, market).value(times) / discount
        if (values * np.sign(values[0])).min() > _LEAST_ANCHOR * largest:
            break
        bond = 2 * bond or largest
    return bond


def _boundary_price(x: Points, payoff: Values, market: Market, end: int) -> Curve:
    """Near a boundary the price is a·x + b; a decays with dividends and b with the rate."""
    inner = 1 if end == 0 else -2
    asset = x[end] * (payoff[end] - payoff[inner]) / (x[end] - x[inner])
    cash = payoff[end] - asset
    return lambda times: asset * market.dividend_discount(times) + cash * market.discount(times)
