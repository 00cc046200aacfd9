"""The grid of asset prices, and what can be wrong with it."""

import math
from collections.abc import Sequence

import numpy as np

from qnute.errors import InputError
from qnute.problems.black_scholes.market import Market
from qnute.types import Array, Points

SMALLEST_PRICE = 1e-9

# In standard deviations of ln x at maturity.
_REACH = 4.0  # of automatic bounds, past the strikes
_LEAST_REACH = 2.0
_WIDEST_CELL = 0.25
MOST_ADVISED_QUBITS = 12  # beyond which the default method needs many gigabytes


def build_grid(
    kind: str,
    qubits: int,
    market: Market,
    *,
    strikes: Sequence[float],
    spot: float | None,
    x_min: float | None,
    x_max: float | None,
) -> Array:
    below, above = _margins(market, _REACH)
    lowest, highest = min(strikes) * math.exp(-below), max(strikes) * math.exp(above)
    if spot is not None:
        # Past the strikes' reach prices are linear, so the spot needs only a little room.
        room = math.exp(market.deviation(np.array(market.maturity)).item())
        lowest, highest = min(lowest, spot / room), max(highest, spot * room)
    if x_min is None:
        x_min = 0.0 if kind == "linear" else lowest
    elif x_min < (SMALLEST_PRICE if kind == "log" else 0):
        raise InputError(
            f"x_min: {x_min:g} is not allowed; give a number "
            + (
                f"from {SMALLEST_PRICE:g} up, or use grid: linear."
                if kind == "log"
                else "of at least 0."
            )
        )
    if x_max is None:
        x_max = highest
    span = f"the grid, which runs from x_min = {x_min:g} to x_max = {x_max:g}"
    for strike in strikes:
        if not x_min < strike < x_max:
            raise InputError(f"strike: {strike:g} is outside {span}. Move it, or the bounds.")
    if spot is not None and not x_min <= spot <= x_max:
        raise InputError(f"spot: {spot:g} is outside {span}. Move it, or the bounds.")
    if x_max - x_min < 1e-6 * x_max:
        raise InputError(f"x_max: {span}, is too short to divide. Widen it, or raise volatility.")
    space = np.linspace if kind == "linear" else np.geomspace
    return np.asarray(space(x_min, x_max, 1 << qubits))


def grid_cautions(
    x: Points, market: Market, strikes: Sequence[float], *, log_grid: bool
) -> list[str]:
    """Ways in which even the exact solution on this grid will miss the true prices."""
    cautions = []
    deviation = market.deviation(np.array(market.maturity)).item()
    # On a linear grid cells grow, in ln x, below the strike, where prices still curve.
    places = np.maximum(np.outer([1, math.exp(-deviation)], strikes), x[0])
    cells = np.maximum(np.searchsorted(x, places), 1)
    widest = float(((x[cells] - x[cells - 1]) / places).max())
    if widest > _WIDEST_CELL * deviation:
        cautions.append(
            "the grid is too coarse for the contract: a cell near the strike is wider than a "
            "quarter of σ√T. "
            + finer_grid_advice(len(x), widest / (_WIDEST_CELL * deviation), log_grid)
        )
    below, above = _margins(market, _LEAST_REACH)
    if x[0] > min(strikes) * math.exp(-below) or x[-1] < max(strikes) * math.exp(above):
        cautions.append(
            "the grid is too narrow for the contract: it ends within 2σ√T of a strike, where "
            "prices are not yet linear. Widen x_min and x_max, or leave them out."
        )
    peclet = widest * np.max(np.abs(market.rate - market.dividend_yield) / market.volatility**2)
    if peclet > 1:
        cautions.append(
            "drift outweighs diffusion within one grid cell, so central differences can "
            "oscillate. " + finer_grid_advice(len(x), peclet, log_grid)
        )
    return cautions


def _margins(market: Market, deviations: float) -> tuple[float, float]:
    """How far in ln x to reach below and above. A kink travels as τ grows, against the drift."""
    ends = np.append(market.starts, market.maturity)
    travel = market.integral(market.dividend_yield - market.rate, ends)
    reach = deviations * market.deviation(ends)[-1]
    return float(reach - travel.min()), float(reach + travel.max())


def finer_grid_advice(points: int, excess: float, log_grid: bool) -> str:
    more = math.ceil(math.log2(excess))
    if points << more <= 1 << MOST_ADVISED_QUBITS:
        return f"Use more qubits ({more} more would do)."
    if log_grid:
        return f"It would take {more} more qubits; bring x_min and x_max nearer to the strikes."
    return "Use grid: log, and leave out x_min and x_max."
