"""The Black–Scholes generator, L = ½σ²x² ∂² + (r − q) x ∂ − r, on an even grid."""

from typing import Any

import numpy as np

from qnute.algebra.operator import Operator
from qnute.problems.space.stencil import Stencil
from qnute.types import Points


def generator(
    x: Points,
    rate: float,
    volatility: float,
    dividend_yield: float = 0.0,
    *,
    log_grid: bool = False,
) -> Operator:
    """The paper's −iH_LBS on a grid that is even in x, and its like on one that is even in ln x."""
    diffusion = (volatility * x) ** 2 / 2
    if log_grid:
        # This makes the second difference exact for √x in place of x². Time value goes as √x
        # times a bell in ln x, so that removes the leading error where σ√T is large.
        gap = np.log(x[1] / x[0])
        diffusion *= np.sinh(gap) / (4 * np.tanh(gap / 4))
    return Stencil([x], rate).along(0, diffusion, (rate - dividend_yield) * x).operator()


def sparse_generator(qubits: int, *, x_min: float, x_max: float, **market: float) -> Any:
    """L on an even grid as a SciPy matrix, for a `rate`, `volatility` and `dividend_yield`."""
    return generator(np.linspace(x_min, x_max, 1 << qubits), **market, log_grid=False).sparse()
