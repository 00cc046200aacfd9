"""The Black–Scholes generator, L = ½σ²x² ∂² + (r − q) x ∂ − r."""

from collections.abc import Callable
from typing import Any

import numpy as np

from qnute.algebra.operator import Operator
from qnute.problems.stencil import linear_boundary_generator, neighbour_weights
from qnute.types import Array, Points

_QUADRATURE_POINTS = 4  # in each cell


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


def local_weights(
    x: Points, volatility: Callable[[Array], Array], drift: float
) -> tuple[Array, Array]:
    """The `neighbour_weights` of ½σ(x)²x² ∂² + drift · x ∂ on any grid."""
    inner, left, right = x[1:-1], np.diff(x)[:-1], np.diff(x)[1:]
    spread = volatility(inner) * inner
    # A second difference is the mean of u″ under a triangle over two cells, and u″ goes as
    # (σx)^(−3/2) times a bell. Dividing by that factor's mean removes the leading error, as √x
    # does above.
    nodes, weights = np.polynomial.legendre.leggauss(_QUADRATURE_POINTS)
    along, triangle = (nodes[:, None] + 1) / 2, weights * (1 - nodes) / 2
    mean = np.zeros(len(inner))
    for step in (-left, right):
        places = inner + along * step
        factor = (spread / (volatility(places) * places)) ** 1.5
        mean += triangle @ factor * np.abs(step) / (left + right)
    # In the wide cells far from the spot, less diffusion than this would make prices oscillate.
    least = np.maximum(drift * right, -drift * left) * inner / 2
    diffusion = np.pad(np.maximum(spread**2 / (2 * mean), least), 1)
    return neighbour_weights(x, diffusion, drift * x)
