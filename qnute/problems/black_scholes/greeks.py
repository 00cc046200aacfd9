"""The price and its derivatives at the spot, from the prices on the grid."""

import numpy as np

from qnute.problems.black_scholes.closed_form import Greeks
from qnute.problems.black_scholes.market import Market
from qnute.types import Points, Values

_INTERPOLATION_POINTS = 6
_FINE_ENOUGH = 1024  # points
_LARGE_DEVIATION = 1.5  # σ√T


def read_greeks(x: Points, prices: Values, market: Market, spot: float) -> Greeks:
    """From the polynomial through the grid's prices nearest to the spot."""
    # On a very fine grid, neighbours differ by little more than their errors.
    stride = max(1, len(x) // _FINE_ENOUGH)
    x, prices = x[::stride], prices[::stride]
    count = min(_INTERPOLATION_POINTS, len(x))
    first = int(np.clip(np.searchsorted(x, spot) - count // 2, 0, len(x) - count))
    near = slice(first, first + count)
    # A large σ√T means wide cells, over which prices go as a + b√x + cx. So use √x.
    large = market.deviation(np.array(market.maturity)) > _LARGE_DEVIATION
    power = 0.5 if large and x[0] > 0 else 1.0
    offsets = (x[near] / spot) ** power - 1
    width = np.ptp(offsets)
    taylor = np.linalg.solve(np.vander(offsets / width, increasing=True), prices[near])
    taylor = np.append(taylor, 0)  # two points, as beside a barrier, give no curvature
    slope, curvature = taylor[1] / width, 2 * taylor[2] / width**2
    price, delta = float(taylor[0]), float(power * slope / spot)
    gamma = float(power * (power * curvature + (power - 1) * slope) / spot**2)
    return Greeks(price, delta, gamma, market.theta(spot, price, delta, gamma))
