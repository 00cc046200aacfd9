"""Heston's prices and Greeks as Fourier integrals, in Lewis's form.

With the forward F, a call is worth e^(−rT) (F − M) and a put e^(−rT) (K − M), where

    M = √(FK)/π ∫₀^∞ Re[(F/K)^(iu) φ(u − i/2)] du / (u² + ¼)

is the mean of min(S, K) at maturity, and φ is the characteristic function of ln(S/F).
"""

import math
from collections.abc import Sequence

import numpy as np

from qnute.declarations import Parameters
from qnute.problems.options.contracts.legs import Leg
from qnute.types import Array

# The trapezoidal rule's error is about e^(−π/spacing), from the poles at u = ±i/2.
_SPACING = 0.1
_CUTOFFS = 2.0 ** np.arange(3, 18)
_NEGLIGIBLE_EXPONENT = math.log(1e-12)
_SERIES_BELOW = 1e-5
_LEAST_REVERSION = 1e-12  # keeps the formulas finite where κ = ξ = 0


def exact_greeks(run: Parameters, legs: Sequence[Leg], spot: float) -> dict[str, float] | None:
    """None if φ decays too slowly to be integrated."""
    far_enough = _CUTOFFS[_exponent(run, _CUTOFFS)[0].real < _NEGLIGIBLE_EXPONENT]
    if not len(far_enough):
        return None
    u = np.arange(0, far_enough[0], _SPACING)
    exponent, ageing = _exponent(run, u)
    carry, power = run.rate - run.dividend_yield, 0.5 + 1j * u
    forward = spot * math.exp(carry * run.maturity)
    measure = np.where(u, _SPACING, _SPACING / 2) * np.exp(exponent) / (math.pi * (u**2 + 0.25))
    # The price, S·delta, S²·gamma and theta of a term that goes as F^power, of F, and of cash.
    of_waves = np.array([u**0, power, power * (power - 1), run.rate - carry * power - ageing])
    of_asset = forward * np.array([1, 1, 0, run.dividend_yield])
    of_cash = np.array([1, 0, 0, run.rate])
    total = np.zeros(4)
    for leg in legs:
        waves = measure * (forward / leg.strike) ** power
        if leg.is_digital:
            above = (of_waves @ (waves * (1 - power))).real  # ∂M/∂K
            total += leg.weight * (above if leg.side > 0 else of_cash - above)
        else:
            most = of_asset if leg.side > 0 else leg.strike * of_cash
            total += leg.weight * (most - leg.strike * (of_waves @ waves).real)
    total *= math.exp(-run.rate * run.maturity) / np.array([1, spot, spot**2, 1])
    return dict(zip(("price", "delta", "gamma", "theta"), total.tolist(), strict=True))


def _exponent(run: Parameters, u: Array) -> tuple[Array, Array]:
    """ln φ(u − i/2) = A + Bv, and its derivative in T.

    B solves B′ = −½a − bB + ½ξ²B², and A′ = κθB. Nothing here is divided by ξ, which may be 0.
    """
    kappa, xi, time = max(run.mean_reversion, _LEAST_REVERSION), run.vol_of_variance, run.maturity
    a, b = u**2 + 0.25, kappa - run.correlation * xi * (0.5 + 1j * u)
    root = np.sqrt(b**2 + xi**2 * a)
    span, limit = -np.expm1(-root * time) / root, -a / (b + root)
    z = xi**2 * limit * span / 2
    small = np.abs(z) < _SERIES_BELOW
    log_over_z = np.where(small, 1 - z / 2 + z**2 / 3, np.log1p(z) / np.where(small, 1, z))
    slope, pull = -a * span / (2 * (1 + z)), kappa * run.long_variance
    return (
        pull * limit * (time - span * log_over_z) + slope * run.variance,
        pull * slope + (-a / 2 - b * slope + (xi * slope) ** 2 / 2) * run.variance,
    )
