"""A contract, a market and a grid, put together as a linear problem."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from qnute.algorithm.operator import Operator
from qnute.algorithm.pauli import Array
from qnute.algorithm.schedule import PiecewiseSchedule
from qnute.errors import InputError
from qnute.problems.base import Problem
from qnute.problems.black_scholes.closed_form import Greeks, exact_prices
from qnute.problems.black_scholes.contracts import Leg, payoff, smoothed_payoff
from qnute.problems.black_scholes.grid import grid_cautions
from qnute.problems.black_scholes.market import Market
from qnute.problems.black_scholes.rescaling import boundary_anchor, needed_bond
from qnute.problems.stencil import linear_boundary_generator

_INTERPOLATION_POINTS = 6
_WIDE = 3.0  # the ratio of the last of them to the first
# Once the payoff passes this many strikes, its far end would take the state's digits from the
# prices that matter. The state then holds the price divided by 1 + x/K.
_LARGEST_PLAIN_PAYOFF = 1e3


def generator(
    x: Array, rate: float, volatility: float, dividend_yield: float = 0.0, *, log_grid: bool = False
) -> Operator:
    """The paper's −iH_LBS on an even grid, and its like on one that is even in ln x."""
    diffusion, advection = (volatility * x) ** 2 / 2, (rate - dividend_yield) * x
    if log_grid:
        # This makes the second difference exact for √x in place of x². Time value goes as √x
        # times a bell in ln x, so that removes the leading error where σ√T is large.
        gap = np.log(x[1] / x[0])
        diffusion *= np.sinh(gap) / (4 * np.tanh(gap / 4))
    return linear_boundary_generator(x, diffusion, advection, rate)


def sparse_generator(qubits: int, *, x_min: float, x_max: float, **market: float) -> Any:
    """L on an even grid as a SciPy matrix, for a `rate`, `volatility` and `dividend_yield`."""
    return generator(np.linspace(x_min, x_max, 1 << qubits), **market, log_grid=False).sparse()


def black_scholes_problem(
    legs: Sequence[Leg],
    market: Market,
    x: Array,
    *,
    log_grid: bool,
    steps: int,
    smoothing: bool,
    signed: bool,
    anchored: bool,
) -> Problem:
    values = (smoothed_payoff if smoothing else payoff)(legs, x)
    sizes = [abs(leg.weight) * (1 if leg.is_digital else leg.strike) for leg in legs]
    if np.abs(values).max() <= 1e-12 * max(sizes):
        raise InputError(
            "option: the payoff is zero at every grid point, and a quantum state cannot be. "
            "Check that the legs do not cancel, or use more qubits."
        )
    bond = needed_bond(x, values, market, signed=signed, anchored=anchored)

    weighted = log_grid and np.abs(values).max() > _LARGEST_PLAIN_PAYOFF * max(sizes)
    weight = 1 + x / max(leg.strike for leg in legs) if weighted else np.ones(len(x))
    anchor = boundary_anchor(x, values + bond, market) if anchored else None

    @lru_cache(maxsize=4)
    def piece(index: int) -> Operator:
        rate, volatility = market.rate[index], market.volatility[index]
        plain = generator(x, rate, volatility, market.dividend_yield[index], log_grid=log_grid)
        return plain.similar(weight) if weighted else plain

    def offset(times: Array) -> Array:
        return bond * market.discount(times)

    return Problem(
        x=x,
        initial=(values + bond) / weight,
        schedule=PiecewiseSchedule(market.starts.tolist(), piece, market.maturity, steps),
        exact=lambda times: (
            (exact_prices(legs, market, x, times) + offset(times)[:, None]) / weight
        ),
        anchor=replace(anchor, weights=anchor.weights * weight) if anchor else None,
        offset=offset,
        weight=weight,
        typical_size=max(sizes),
        cautions=grid_cautions(x, market, [leg.strike for leg in legs], log_grid=log_grid),
    )


def read_greeks(x: Array, prices: Array, market: Market, spot: float) -> Greeks:
    """From the polynomial through the grid's prices nearest to the spot."""
    count = min(_INTERPOLATION_POINTS, len(x))
    first = int(np.clip(np.searchsorted(x, spot) - count // 2, 0, len(x) - count))
    near = slice(first, first + count)
    # Over wide cells prices go as a + b√x + cx, so there the polynomial is one in √x.
    power = 0.5 if x[near][-1] > _WIDE * x[near][0] > 0 else 1.0
    offsets = (x[near] / spot) ** power - 1
    width = np.ptp(offsets)
    taylor = np.linalg.solve(np.vander(offsets / width, increasing=True), prices[near])
    slope, curvature = taylor[1] / width, 2 * taylor[2] / width**2
    price, delta = float(taylor[0]), float(power * slope / spot)
    gamma = float(power * (power * curvature + (power - 1) * slope) / spot**2)
    return Greeks(price, delta, gamma, market.theta(spot, price, delta, gamma))
