"""The price of any contract on two assets, as one integral over the second asset.

Once S₂ at maturity is known, S₁ is still lognormal, and each payoff is made of calls or puts on
S₁ alone. Black's formula prices those, and quadrature averages them over S₂.
"""

import math
from collections.abc import Callable

import numpy as np

from qnute.declarations import Parameters
from qnute.problems.options.contracts.pairs import CONTRACTS
from qnute.problems.options.models.black_scholes_form import exercised
from qnute.problems.space.derivatives import polynomial_weights
from qnute.types import Array

_REACH = 9.0  # of the integral, in standard deviations
_PANELS, _NODES_A_PANEL = 2000, 4
# Where S₁ is nearly certain its price has nearly a kink, around which the panels shrink.
_AROUND_A_KINK = np.outer([-1, 1], np.geomspace(1e-7, 0.1, 40)).ravel()
_BISECTIONS = 50
_BUMP = 0.005  # for the Greeks, as a share of the maturity, or of a spot times σ√T
_OFFSETS = np.arange(-2, 3)
_SLOPE = polynomial_weights(_OFFSETS)[1]


def exact_greeks(run: Parameters, spot: float, spot_2: float) -> dict[str, float]:
    """Gamma is a difference of the first asset's delta, and the others of the price."""
    time = run.maturity
    share = _BUMP * min(min(run.volatility, run.volatility_2) * math.sqrt(time), 1)
    in_first = [_integral(run, each, spot_2, time)[1] for each in spot * (1 + share * _OFFSETS)]
    in_second = [exact_price(run, spot, each, time) for each in spot_2 * (1 + share * _OFFSETS)]
    in_time = [exact_price(run, spot, spot_2, each) for each in time * (1 + _BUMP * _OFFSETS)]
    return {
        "price": exact_price(run, spot, spot_2, time),
        "delta": in_first[2],
        "delta_2": float(_SLOPE @ in_second / (share * spot_2)),
        "gamma": float(_SLOPE @ in_first / (share * spot)),
        "theta": float(-_SLOPE @ in_time / (_BUMP * time)),
    }


def exact_price(run: Parameters, spot: float, spot_2: float, time: float) -> float:
    return _integral(run, spot, spot_2, time)[0]


def _integral(run: Parameters, spot: float, spot_2: float, time: float) -> list[float]:
    """The price, and the first asset's delta."""
    (family, side), strike = CONTRACTS[run.option], run.strike
    deviation, deviation_2 = run.volatility * math.sqrt(time), run.volatility_2 * math.sqrt(time)
    median_2 = spot_2 * math.exp((run.rate - run.dividend_yield_2) * time - deviation_2**2 / 2)
    shared, rest = deviation * run.correlation, deviation * math.sqrt(1 - run.correlation**2)

    def given(z: Array) -> tuple[Array, Array, Array]:
        """S₂, the mean of S₁, and the strike on S₁ that depends on S₂."""
        second = median_2 * np.exp(deviation_2 * z)
        forward = spot * np.exp((run.rate - run.dividend_yield) * time + shared * z - shared**2 / 2)
        level = {"spread": second + strike, "basket": 2 * strike - second}.get(family, second)
        return second, forward, level

    reach = _REACH + max(deviation, deviation_2)
    # The integrand has a kink where S₂ is the strike, or twice the strike for a basket.
    kinks = [math.log(k * strike / median_2) / deviation_2 for k in (1, 2) if strike]
    for gap in (lambda z: np.subtract(*given(z)[1:]), lambda z: given(z)[1] - strike):
        kinks += [at for root in _roots(gap, reach) for at in (root, *root + _AROUND_A_KINK)]
    z, weights = _normal_quadrature(reach, kinks)
    second, forward, level = given(z)

    def on_first(level: Array | float) -> Array:
        """A call or put on S₁, whose strike may be negative; and below it, its delta."""
        chance, asset = exercised(side, forward, level, max(rest, 1e-300))
        return np.asarray(side * np.array([asset - level * chance, asset / spot]))

    second_pays = np.maximum(side * (second - strike), 0)
    if family in ("spread", "basket"):
        value = on_first(level) / (2 if family == "basket" else 1)
    elif (family == "max") == (side > 0):  # the better of the two payoffs
        value = on_first(np.where(second_pays > 0, second, strike))
        value[0] += second_pays
    else:  # the worse of them
        value = np.where(second_pays > 0, on_first(strike) - on_first(second), 0)
    return list(map(float, math.exp(-run.rate * time) * value @ weights))


def _roots(function: Callable[[Array], Array], reach: float) -> Array:
    z = np.linspace(-reach, reach, _PANELS + 1)
    is_positive = function(z) > 0
    cells = np.flatnonzero(np.diff(is_positive))
    low, high = z[cells], z[cells + 1]
    for _ in range(_BISECTIONS if len(cells) else 0):
        middle = (low + high) / 2
        is_before = (function(middle) > 0) == is_positive[cells]
        low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
    return low


def _normal_quadrature(reach: float, kinks: list[float]) -> tuple[Array, Array]:
    """Nodes and weights for the mean over a standard normal z. No panel straddles a kink."""
    edges = np.union1d(np.linspace(-reach, reach, _PANELS + 1), np.clip(kinks, -reach, reach))
    nodes, weights = np.polynomial.legendre.leggauss(_NODES_A_PANEL)
    halves = np.diff(edges)[:, None] / 2
    z = edges[:-1, None] + halves * (1 + nodes)
    return z.ravel(), (halves * weights * np.exp(-(z**2) / 2)).ravel() / math.sqrt(2 * math.pi)
