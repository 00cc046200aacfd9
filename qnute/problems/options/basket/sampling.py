"""A basket's price and deltas by quasi-Monte Carlo. They are only ever the comparison."""

import math

import numpy as np

from qnute.problems.options.basket.terms import Terms
from qnute.types import Array

# The spread between so many scramblings of Sobol's points gives the error bar.
_SCRAMBLINGS, _POINTS = 16, 1 << 16


def sampled(terms: Terms) -> tuple[Array, Array]:
    """The price and each delta, and their standard errors."""
    from scipy.special import ndtri  # noqa: PLC0415 (slow to import)
    from scipy.stats.qmc import Sobol  # noqa: PLC0415

    variances, axes = np.linalg.eigh(terms.covariance)
    root = (axes * np.sqrt(np.maximum(variances, 0)))[:, ::-1]
    estimates = []
    for seed in range(_SCRAMBLINGS):
        normal = ndtri(Sobol(len(root), seed=seed).random(_POINTS) + 2**-31)
        growth = np.exp(normal @ root.T - np.diag(terms.covariance) / 2)
        # With each asset's mean made exact, a payoff's straight parts have no sampling error.
        estimates.append(_means(terms, terms.forwards * growth / growth.mean(axis=0)))
    discounted = math.exp(-terms.rate * terms.maturity) * np.array(estimates)
    return discounted.mean(axis=0), discounted.std(axis=0, ddof=1) / math.sqrt(_SCRAMBLINGS)


def _means(terms: Terms, prices: Array) -> Array:
    """Of the payoff, and of its derivative in each spot along every path."""
    if terms.family == "basket":
        held = terms.weights * prices
    else:
        extreme = (np.min if terms.family == "min" else np.max)(prices, axis=1, keepdims=True)
        is_extreme = np.isclose(prices, extreme, rtol=1e-6, atol=0)  # twins share the delta
        held = extreme * is_extreme / is_extreme.sum(axis=1, keepdims=True)
    gain = terms.side * (held.sum(axis=1) - terms.strike)
    deltas = terms.side * ((gain > 0) @ held) / (len(gain) * terms.spots)
    return np.append(np.maximum(gain, 0).mean(), deltas)
