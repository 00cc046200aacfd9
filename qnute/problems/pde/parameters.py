"""The parameters of a pde."""

from qnute.declarations import Parameter, when, with_table
from qnute.problems.parameters import COEFFICIENT, INITIAL, X_MAX, X_MIN

_BOUNDARIES = ("dirichlet", "periodic", "linear", "neumann")

_COEFFICIENTS = (
    Parameter("diffusion", 0.01, "α in u_t = α u_xx − v u_x − k u + f.", at_least=0, at_most=1e12),
    Parameter("drift", 0.0, "The velocity v. Above 0 it carries u to the right.", **COEFFICIENT),
    Parameter("decay", 0.0, "The decay rate k.", **COEFFICIENT),
    Parameter("source", 0.0, "The source f, which is constant in time.", **COEFFICIENT),
)
_OF_SECOND_AXIS = (
    Parameter(
        "boundary_y",
        None,
        "The boundary in y. Automatic: the same as `boundary`.",
        kind=str,
        choices=_BOUNDARIES,
        unset="auto",
        implied=True,
    ),
    Parameter("drift_y", 0.0, "The velocity along y.", **COEFFICIENT),
    *(
        Parameter(
            f"y_{end}",
            None,
            f"The second axis's {word} end. Automatic for a pde: the same as `x_{end}`.",
            kind=float,
            unset="auto",
            implied=True,
            **COEFFICIENT,
        )
        for end, word in (("min", "lower"), ("max", "upper"))
    ),
)

PARAMETERS = (
    Parameter(
        "dimensions",
        1,
        "1 for x alone, or 2 for x and y, which share the qubits. x gets an odd one.",
        at_least=1,
        at_most=2,
    ),
    *(each for key in _COEFFICIENTS for each in with_table(key, "x")),
    Parameter(
        "boundary",
        "dirichlet",
        "At both ends of x: zero, periodic, linear in x, or (neumann) of zero slope.",
        choices=_BOUNDARIES,
    ),
    INITIAL,
    X_MIN,
    X_MAX,
    *(key.when(when("dimensions", 2)) for key in _OF_SECOND_AXIS),
)
# Each coefficient that may be a table in x, under its name.
TABULATED = {key.name: key for key in PARAMETERS if key.table}
