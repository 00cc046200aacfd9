"""Three-point differences on any increasing grid."""

import numpy as np

from qnute.algebra.operator import Operator
from qnute.types import Array, Points


def linear_boundary_generator(
    x: Points, diffusion: Array, advection: Array, decay: float
) -> Operator:
    """diffusion · u″ + advection · u′ − decay · u, with u taken as linear in x at both ends."""
    below, above = neighbour_weights(x, diffusion, advection)
    return Operator.from_diagonals(below, -decay - below - above, above)


def neighbour_weights(x: Points, diffusion: Array, advection: Array) -> tuple[Array, Array]:
    """The factors on u(below) − u and u(above) − u that give diffusion · u″ + advection · u′.

    They are exact for quadratics in x, however uneven the grid, and for lines at its ends.
    """
    gaps = np.diff(x)
    left, right = gaps[:-1], gaps[1:]
    below, above = np.zeros((2, len(x)))
    below[1:-1] = (2 * diffusion[1:-1] - advection[1:-1] * right) / (left * (left + right))
    above[1:-1] = (2 * diffusion[1:-1] + advection[1:-1] * left) / (right * (left + right))
    above[0] = advection[0] / gaps[0]
    below[-1] = -advection[-1] / gaps[-1]
    return below, above
