"""The Black–Scholes generator, L = ½σ²x² ∂² + (r − q) x ∂ − r."""

from typing import Any

import numpy as np

from qnute.algebra.operator import Operator
from qnute.problems.stencil import linear_boundary_generator
from qnute.types import Points


def generator(
    x: Points,
    rate: float,
    volatility: float,
    dividend_yield: float = 0.0,
    *,
    log_grid: bool = False,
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
