"""The contracts on two assets, and their payoffs."""

from collections.abc import Callable
from itertools import product

import numpy as np

from qnute.types import Array, Points

# What each family is a call or a put on.
UNDERLYINGS: dict[str, Callable[[Array, Array], Array]] = {
    "spread": np.subtract,
    "basket": lambda first, second: (first + second) / 2,
    "min": np.minimum,
    "max": np.maximum,
}
SIDES = {"call": 1, "put": -1}
# Each name, with its family and its side.
CONTRACTS = {
    f"{family}_{kind}": (family, side) for family in UNDERLYINGS for kind, side in SIDES.items()
}
_SAMPLES = 8  # along each side of a cell


def payoff(option: str, strike: float, x: Points, y: Points) -> Array:
    """One row for each y."""
    family, side = CONTRACTS[option]
    return np.asarray(np.maximum(side * (UNDERLYINGS[family](x, y[:, None]) - strike), 0))


def cell_averaged_payoff(option: str, strike: float, x: Points, y: Points) -> Array:
    """Each cell is centred on its point, so only those that hold a kink change."""
    shifts = (np.arange(_SAMPLES) + 0.5) / _SAMPLES - 0.5
    # The end points carry the boundary conditions, and have no cell.
    across_x, across_y = (np.pad(np.gradient(axis)[1:-1], 1) for axis in (x, y))
    total = sum(
        payoff(option, strike, x + in_x * across_x, y + in_y * across_y)
        for in_x, in_y in product(shifts, shifts)
    )
    return np.asarray(total / _SAMPLES**2)
