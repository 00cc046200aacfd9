"""The parameters that every run has."""

from qnute.algebra.conversion import MOST_QUBITS
from qnute.declarations import Parameter

PROBLEM = Parameter("problem", "black_scholes", "What to solve.")
METHOD = Parameter("method", "joint", "How a step changes the circuit.")
BACKEND = Parameter("backend", "statevector", "What holds and measures the state.")
OF_SIZE = (
    Parameter(
        "maturity",
        3.0,
        "The time to evolve for; in years for an option.",
        aliases=("T", "time"),
        symbol="T",
        at_least=1e-12,
        at_most=1e9,
    ),
    Parameter(
        "steps", 500, "The number of time steps.", aliases=("N_T",), at_least=1, at_most=1_000_000
    ),
    Parameter(
        "grading",
        1.0,
        "Step j of N ends at T·(j/N)^grading, so above 1 the early steps are shorter.",
        at_least=0.1,
        at_most=10,
    ),
    Parameter(
        "basis",
        "grid",
        "Whether the amplitudes are values at points, or the coefficients of a series.",
        choices=("grid", "spectral"),
    ),
    Parameter(
        "qubits",
        6,
        "The grid has 2ⁿ points in all, or the series 2ⁿ modes. An operator brings its own n.",
        aliases=("n",),
        symbol="n",
        at_least=1,
        at_most=MOST_QUBITS,
    ),
)
OF_READING = (
    Parameter(
        "rescale",
        "norm",
        "How the norm is recovered: the product of the c factors, the known price at a "
        "boundary (options), or the overlap with the ground state (Hermitian generators). In the "
        "spectral basis the last two both use the known decay of the leading mode.",
        choices=("norm", "boundary", "ground_state"),
    ),
    Parameter(
        "readout",
        "signed",
        "Amplitudes with their signs, or the square roots of probabilities.",
        choices=("signed", "magnitude"),
    ),
)
STORE_EVERY = Parameter(
    "store_every",
    None,
    "Store prices at every this many steps, and at the last. Automatic: every step, thinned to "
    "about 65,000 rows a run. Fidelities are stored at every step.",
    kind=int,
    at_least=1,
    at_most=1_000_000,
    unset="auto",
)
COMMON = (PROBLEM, *OF_SIZE, METHOD, *OF_READING, BACKEND, STORE_EVERY)
# In tables. A kind stands for the parameters that its components declare.
ORDER = (
    PROBLEM,
    "problem",
    *OF_SIZE,
    "domain_size",
    METHOD,
    "method",
    "stepper",
    *OF_READING,
    BACKEND,
    "backend",
    STORE_EVERY,
)
