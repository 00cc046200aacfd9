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
COLUMNS = {
    "energy": "The last ⟨H⟩, for a Hermitian H = −L.",
    "exact_energy": "The ground energy of H.",
    "norm_error": "In a search for the ground state, the last norm's error as a share of it.",
}
