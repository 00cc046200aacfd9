"""The parameters that several methods share."""

from qnute.declarations import SAMPLED, SEED, Condition, Parameter, when, when_set

DOMAIN_SIZE = Parameter(
    "domain_size",
    None,
    "How many qubits a gate may act on. Capped at `qubits`, which is also the default. A "
    "staircase's default is the least that holds any state, up to 6.",
    kind=int,
    aliases=("D",),
    symbol="D",
    at_least=1,
    at_most=1000,
    unset="auto",
    canonical=lambda width, run: min(width, run.qubits),
)
STEPPER = Parameter(
    "stepper",
    "auto",
    "Where a step aims. auto is exponential on the statevector backend and with tomography, "
    "else diagonal in the spectral basis and first_order on a grid.",
    choices=("auto",),
)
REGULARISATION = Parameter(
    "regularisation",
    None,
    "δ in (S + Sᵀ + δ) a = b. A fixed δ slows the dynamics by 1/(1 + δ/2ᴰ). The automatic one "
    "adapts to the step and to the shot noise.",
    kind=float,
    aliases=("regularization", "delta", "δ"),
    symbol="δ",
    at_least=0,
    at_most=1e6,
    unset="auto",
)
CIRCUIT = Parameter(
    "circuit",
    "compressed",
    "Prepare each step's state afresh, which leans on classical simulation, or append every step "
    "to one growing circuit, as in the paper.",
    applies=SAMPLED,
    choices=("compressed", "cumulative"),
)
OF_POOLS = (
    DOMAIN_SIZE,
    STEPPER,
    REGULARISATION,
    Parameter(
        "max_rotations",
        None,
        "At most this many Pauli rotations a step.",
        kind=int,
        at_least=1,
        at_most=10**9,
    ),
    Parameter(
        "pick",
        "random",
        "Draw rotations in proportion to their size and rescale them, keep the largest, or add "
        "them one by one for what each gains.",
        applies=Condition(
            "max_rotations is set or pick is greedy",
            lambda run: run.max_rotations is not None or run.pick == "greedy",
        ),
        choices=("random", "largest", "greedy"),
    ),
    Parameter(
        "least_gain",
        None,
        "A greedy fit stops when no rotation cuts the squared miss by the square of this for each "
        "of its gates. Automatic: 0.0001, or 0.004 with a `device`, over the number of steps.",
        kind=float,
        at_least=0,
        at_most=1,
        applies=when("pick", "greedy"),
        unset="auto",
    ),
    CIRCUIT,
    SEED.when(when_set("max_rotations") & when("pick", "random")),
)
