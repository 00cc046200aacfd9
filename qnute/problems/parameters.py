"""The parameters that several problems share."""

from typing import Any

from qnute.declarations import Parameter

COEFFICIENT: dict[str, Any] = {"at_least": -1e12, "at_most": 1e12}

X_MIN = Parameter(
    "x_min",
    None,
    "The grid's lower end. Automatic: 4σ√T and the drift below the strikes on a log grid, and at "
    "least σ√T below the spot; otherwise 0.",
    kind=float,
    aliases=("x_0",),
    unset="auto",
    **COEFFICIENT,
)
X_MAX = Parameter(
    "x_max",
    None,
    "The grid's upper end. Automatic: 4σ√T and the drift above the strikes, and at least σ√T "
    "above the spot; 1 for a pde.",
    kind=float,
    aliases=("x_N",),
    unset="auto",
    **COEFFICIENT,
)
INITIAL = Parameter(
    "initial",
    None,
    "For a pde: sine (the default), gaussian, triangle, box, uniform or zero. For an operator: "
    "uniform (the default), neel, or bits such as '0011'. For either, the path of a table.",
    kind=str,
    unset="auto",
)
