"""The parameters of a pde."""

from qnute.declarations import Parameter
from qnute.problems.parameters import COEFFICIENT, INITIAL, X_MAX, X_MIN

PARAMETERS = (
    Parameter("diffusion", 0.01, "α in u_t = α u_xx − v u_x − k u.", at_least=0, at_most=1e12),
    Parameter("drift", 0.0, "The velocity v. Above 0 it carries u to the right.", **COEFFICIENT),
    Parameter("decay", 0.0, "The decay rate k.", **COEFFICIENT),
    Parameter(
        "boundary",
        "dirichlet",
        "Zero at both ends, periodic, or linear in x at both ends.",
        choices=("dirichlet", "periodic", "linear"),
    ),
    INITIAL,
    X_MIN,
    X_MAX,
)
