"""The parameters of a user's own generator."""

from qnute.declarations import Parameter
from qnute.problems.parameters import INITIAL

PARAMETERS = (
    Parameter(
        "operator",
        None,
        "L in du/dt = L u: a name from `operators`, or the path of a Pauli list or a matrix. "
        "To find the ground state of H, give L = −H.",
        kind=str,
    ),
    INITIAL,
)
SECTIONS = {"operators": "Named mappings from a Pauli label to its coefficient."}
