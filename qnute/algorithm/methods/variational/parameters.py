"""What the variational method takes, and what it adds to the results."""

from qnute.algorithm.parameters import REGULARISATION
from qnute.declarations import Parameter

LAYERS = Parameter(
    "layers",
    12,
    "How often the variational circuit repeats its line of CNOTs, each followed by a rotation of "
    "every qubit. Following every state takes over 2ⁿ/n layers.",
    at_least=0,
    at_most=200,
)
OF_VARIATIONAL = (LAYERS, REGULARISATION)

COLUMNS = {
    "initial_fit_error": "The distance between the normalised initial state and the variational "
    "circuit's fit to it. The run's other errors include it."
}
