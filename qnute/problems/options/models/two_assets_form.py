"""The price of any contract on two assets, as one integral over the second asset.

Once S₂ at maturity is known, S₁ is still lognormal, and each payoff is made of calls or puts on
S₁ alone. Black's formula prices those, and quadrature averages them over S₂.
"""

import math

import numpy as np

from qnute.declarations import Parameters
from qnute.problems.options.contracts.pairs import CONTRACTS
from qnute.problems.options.models.black_scholes_form import exercised
from qnute.problems.space.derivatives import polynomial_weights
from qnute.types import Array

_REACH = 9.0  # of the integral, in standard deviations
_PANELS, _NODES_A_PANEL = 2000, 4
_BUMP = 0.005  # for the Greeks, as a share of the maturity, or of a spot times σ√T
_OFFSETS = np.arange(-2, 3)
_, _SLOPE, _CURVATURE = polynomial_weights(_OFFSETS)


def exact_greeks(run: Parameters, spot: float, spot_2: float) -> dict[str, float]:
    """The Greeks are differences of the price. Gamma is with respect to the first asset."""
    time = run.maturity
    share = _BUMP * min(min(run.volatility, run.volatility_2) * math.sqrt(time), 1)
    in_first = [exact_price(run, each, spot_2, time) for each in spot * (1 + share * _OFFSETS)]
    in_second = [exact_price(run, spot, each, time) for each in spot_2 * (1 + share * _OFFSETS)]
    in_time = [exact_price(run, spot, spot_2, each) for each in time * (1 + _BUMP * _OFFSETS)]
    return {
        "price": exact_price(run, spot, spot_2, time),
        "delta": float(_SLOPE @ in_first / (share * spot)),
        "delta_2": float(_SLOPE @ in_second / (share * spot_2)),
        "gamma": float(_CURVATURE @ in_first / (share * spot) ** 2),
        "theta": float(-_SLOPE @ in_time / (_BUMP * time)),
    }


def exact_price(run: Parameters, spot: float, spot_2: float, time: float) -> float:
    (family, side), strike = CONTRACTS[run.option], run.strike
    deviation, deviation_2 = run.volatility * math.sqrt(time), run.volatility_2 * math.sqrt(time)
    median_2 = spot_2 * math.exp((run.rate - run.dividend_yield_2) * time - deviation_2**2 / 2)
    # The integrand has a kink where S₂ is the strike, or twice the strike for a basket.
    kinks = [math.log(k * strike / median_2) / deviation_2 for k in (1, 2) if strike]
    z, weights = _normal_quadrature(_REACH + max(deviation, deviation_2), kinks)
    second, shared = median_2 * np.exp(deviation_2 * z), run.correlation * deviation
    forward = spot * np.exp((run.rate - run.dividend_yield) * time + shared * z - shared**2 / 2)

    def on_first(level: Array | float) -> Array:
        """A call or put on S₁, whose strike may be negative."""
        if not (rest := deviation * math.sqrt(1 - run.correlation**2)):
            return np.asarray(np.maximum(side * (forward - level), 0))
        chance, asset = exercised(side, forward, level, rest)
        return np.asarray(side * (asset - level * chance))

    second_pays = np.maximum(side * (second - strike), 0)
    if family == "spread":
        value = on_first(second + strike)
    elif family == "basket":
        value = on_first(2 * strike - second) / 2
    elif (family == "max") == (side > 0):  # the better of the two payoffs
        value = second_pays + on_first(np.where(second_pays > 0, second, strike))
    else:  # the worse of them
        value = np.where(second_pays > 0, on_first(strike) - on_first(second), 0)
    return math.exp(-run.rate * time) * float(weights @ value)


def _normal_quadrature(reach: float, kinks: list[float]) -> tuple[Array, Array]:
    """Nodes and weights for the mean over a standard normal z. No panel straddles a kink."""
    edges = np.union1d(np.linspace(-reach, reach, _PANELS + 1), np.clip(kinks, -reach, reach))
    nodes, weights = np.polynomial.legendre.leggauss(_NODES_A_PANEL)
    halves = np.diff(edges)[:, None] / 2
    z = edges[:-1, None] + halves * (1 + nodes)
    return z.ravel(), (halves * weights * np.exp(-(z**2) / 2)).ravel() / math.sqrt(2 * math.pi)
