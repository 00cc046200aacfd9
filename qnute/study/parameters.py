"""Every key of a study, declared once.

Validation, run ids, result columns, config/README.md and the JSON Schema all follow from
this file. It is a plain dataclass so that a simulation job need not import pydantic.
A released default never changes: run ids leave out the parameters that are at theirs.
"""

from dataclasses import dataclass

from qnute.algorithm.methods import METHODS
from qnute.algorithm.steppers import STEPPERS
from qnute.problems.black_scholes.contracts import CONTRACTS
from qnute.problems.black_scholes.grid import SMALLEST_PRICE
from qnute.problems.operator import MOST_QUBITS
from qnute.study.declarations import Condition, declare, keys_of, when

BLACK_SCHOLES = when("problem", "black_scholes")
PDE = when("problem", "pde")
ON_A_GRID = when("problem", "black_scholes", "pde")
MEASURED = when("backend", "shots", "aer", "ibm")
DRIFTED = Condition("max_rotations is set", lambda run: run.max_rotations is not None)
RANDOM = Condition(
    "backend is not statevector, or rotations are picked at random",
    lambda run: MEASURED.holds(run) or (DRIFTED.holds(run) and run.pick == "random"),
)
ON_A_DEVICE = when("backend", "aer", "ibm")


def _contract_has(strike: str) -> Condition:
    users = [name for name, legs in CONTRACTS.items() if any(leg[1] == strike for leg in legs)]
    return BLACK_SCHOLES & when("option", *users)


def _without(curve: str) -> Condition:
    return BLACK_SCHOLES & Condition(f"no {curve}", lambda run: getattr(run, curve) is None)


_PRICE = {"at_least": SMALLEST_PRICE, "at_most": 1e12}
_YIELD = {"at_least": -0.5, "at_most": 0.5, "percent": True}
_COEFFICIENT = {"at_least": -1e12, "at_most": 1e12}


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """One run's parameters. In a study each may be a list, which makes it a sweep axis."""

    problem: str = declare(
        "black_scholes", "What to solve.", choices=("black_scholes", "pde", "operator")
    )
    option: str = declare(
        "call",
        f"The contract: {', '.join(CONTRACTS)}, or a name from `contracts`.",
        applies=BLACK_SCHOLES,
    )
    strike: float = declare(
        75.0,
        "The strike; for a butterfly, the middle one.",
        applies=_contract_has("strike"),
        aliases=("K",),
        symbol="K",
        **_PRICE,
    )
    strike_low: float = declare(
        50.0, "The lower strike.", applies=_contract_has("strike_low"), **_PRICE
    )
    strike_high: float = declare(
        100.0, "The upper strike.", applies=_contract_has("strike_high"), **_PRICE
    )
    cash: float = declare(
        1.0,
        "What a digital pays.",
        applies=BLACK_SCHOLES & when("option", "digital_call", "digital_put"),
        **_PRICE,
    )
    spot: float | None = declare(
        None,
        "Today's asset price. Adds the price, delta, gamma and theta there to the results.",
        applies=BLACK_SCHOLES,
        **_PRICE,
    )
    rate: float = declare(
        0.04,
        "The risk-free rate per year, continuously compounded.",
        applies=_without("rate_curve"),
        aliases=("r",),
        symbol="r",
        **_YIELD,
    )
    volatility: float = declare(
        0.2,
        "The volatility per √year.",
        applies=_without("volatility_curve"),
        aliases=("sigma", "σ"),
        symbol="σ",
        at_least=1e-4,
        at_most=3,
        percent=True,
    )
    dividend_yield: float = declare(
        0.0,
        "The dividend yield per year, continuously compounded.",
        applies=_without("dividend_curve"),
        aliases=("q",),
        symbol="q",
        **_YIELD,
    )
    rate_curve: str | None = declare(
        None, "A name from `curves`, in place of `rate`.", applies=BLACK_SCHOLES
    )
    volatility_curve: str | None = declare(
        None, "A name from `curves`, in place of `volatility`.", applies=BLACK_SCHOLES
    )
    dividend_curve: str | None = declare(
        None, "A name from `curves`, in place of `dividend_yield`.", applies=BLACK_SCHOLES
    )
    diffusion: float = declare(
        0.01, "α in u_t = α u_xx − v u_x − k u.", applies=PDE, at_least=0, at_most=1e12
    )
    drift: float = declare(
        0.0, "The velocity v. Above 0 it carries u to the right.", applies=PDE, **_COEFFICIENT
    )
    decay: float = declare(0.0, "The decay rate k.", applies=PDE, **_COEFFICIENT)
    boundary: str = declare(
        "dirichlet",
        "Zero at both ends, periodic, or linear in x at both ends.",
        applies=PDE,
        choices=("dirichlet", "periodic", "linear"),
    )
    operator: str | None = declare(
        None,
        "L in du/dt = L u: a name from `operators`, or the path of a Pauli list or a matrix. "
        "To find the ground state of H, give L = −H.",
        applies=when("problem", "operator"),
    )
    initial: str | None = declare(
        None,
        "For a pde: sine (the default), gaussian, triangle or box. For an operator: uniform "
        "(the default), neel, or bits such as '0011'. For either, the path of a table.",
        applies=when("problem", "pde", "operator"),
        unset="auto",
    )
    maturity: float = declare(
        3.0,
        "The time to evolve for; in years for an option.",
        aliases=("T", "time"),
        symbol="T",
        at_least=1e-12,
        at_most=1e9,
    )
    steps: int = declare(
        500, "The number of time steps.", aliases=("N_T",), at_least=1, at_most=1_000_000
    )
    qubits: int = declare(
        6,
        "The grid has 2ⁿ points. An operator brings its own n.",
        aliases=("n",),
        symbol="n",
        at_least=1,
        at_most=MOST_QUBITS,
    )
    domain_size: int | None = declare(
        None,
        "How many qubits a rotation may act on. Capped at `qubits`, which is also the default.",
        aliases=("D",),
        symbol="D",
        at_least=1,
        at_most=1000,
        unset="auto",
    )
    grid: str = declare(
        "log", "Even in ln x, or even in x.", applies=BLACK_SCHOLES, choices=("log", "linear")
    )
    x_min: float | None = declare(
        None,
        "The grid's lower end. Automatic: 4σ√T and the drift below the strikes on a log grid, "
        "and at least σ√T below the spot; otherwise 0.",
        applies=ON_A_GRID,
        aliases=("x_0",),
        unset="auto",
        **_COEFFICIENT,
    )
    x_max: float | None = declare(
        None,
        "The grid's upper end. Automatic: 4σ√T and the drift above the "
        "strikes, and at least σ√T above the spot; 1 for a pde.",
        applies=ON_A_GRID,
        aliases=("x_N",),
        unset="auto",
        **_COEFFICIENT,
    )
    smoothing: bool = declare(
        True, "Average the payoff over the cell that holds each strike.", applies=BLACK_SCHOLES
    )
    method: str = declare(
        "joint",
        "One fit of all windows' strings, the paper's fit window by window, or one fit of "
        "all strings of weight up to D.",
        choices=tuple(METHODS),
    )
    stepper: str = declare(
        "auto",
        "The paper's step, with sub-steps as needed, or a fit to the exact exponential. "
        "auto is exponential on the statevector backend and with tomography, else first_order.",
        choices=("auto", *STEPPERS),
    )
    regularisation: float | None = declare(
        None,
        "δ in (S + Sᵀ + δ) a = b. A fixed δ slows the dynamics by 1/(1 + δ/2ᴰ). The automatic "
        "one adapts to the step and to the shot noise.",
        aliases=("regularization", "delta", "δ"),
        symbol="δ",
        at_least=0,
        at_most=1e6,
        unset="auto",
    )
    rescale: str = declare(
        "norm",
        "How the norm is recovered: the product of the c factors, the known price at a "
        "boundary (options), or the overlap with the ground state (Hermitian generators).",
        choices=("norm", "boundary", "ground_state"),
    )
    readout: str = declare(
        "signed",
        "Amplitudes with their signs, or the square roots of probabilities.",
        choices=("signed", "magnitude"),
    )
    max_rotations: int | None = declare(
        None, "At most this many Pauli rotations a step.", at_least=1, at_most=10**9
    )
    pick: str = declare(
        "random",
        "Draw rotations in proportion to their size and rescale them, or keep the largest.",
        applies=DRIFTED,
        choices=("random", "largest"),
    )
    backend: str = declare(
        "statevector",
        "Exact amplitudes, sampling in NumPy, circuits on Aer, or circuits through IBM's runtime.",
        choices=("statevector", "shots", "aer", "ibm"),
    )
    shots: int = declare(
        10_000, "Shots for each measurement setting.", applies=MEASURED, at_least=1, at_most=10**12
    )
    estimator: str = declare(
        "auto",
        "Take each fit straight from the counts, or from the state reconstructed from them, "
        "which a classical computer then steps. auto is direct.",
        applies=MEASURED,
        choices=("auto", "direct", "tomography"),
        implied=True,
    )
    device: str | None = declare(
        None,
        "A fake device such as fake_manila or, on the ibm backend, a real one such as ibm_fez. "
        "Aer without a device is ideal.",
        applies=ON_A_DEVICE,
    )
    circuit: str = declare(
        "compressed",
        "Prepare each step's state afresh, which leans on classical simulation, or append "
        "every step to one growing circuit, as in the paper.",
        applies=MEASURED,
        choices=("compressed", "cumulative"),
    )
    mitigation: bool = declare(
        True,
        "Correct read-out errors, from two calibration circuits in each job.",
        applies=ON_A_DEVICE & Condition("device is set", lambda run: run.device is not None),
    )
    seed: int = declare(
        0, "Seeds all randomness. Swept seeds become error bars.", applies=RANDOM, at_least=0,
        at_most=2**63 - 1,
    )  # fmt: skip
    store_every: int | None = declare(
        None,
        "Store prices at every this many steps, and at the last. Automatic: every step, "
        "thinned to about 65,000 rows a run. Fidelities are stored at every step.",
        at_least=1,
        at_most=1_000_000,
        unset="auto",
    )


@dataclass(frozen=True, kw_only=True)
class StudySettings:
    """Keys that belong to the study as a whole. They change no result and no run id."""

    study: str = declare("study", "The folder under results/. Default: the file's stem.")
    runs_per_job: int = declare(
        1,
        "Runs that share one process. Raise it for thousands of tiny runs.",
        at_least=1,
        at_most=1000,
    )
    recompute: str = declare(
        "outdated",
        "Which runs to compute: those that are missing or whose code has changed, or only the "
        "missing ones.",
        choices=("outdated", "missing"),
    )
    qpu_budget: float | None = declare(
        None,
        "The QPU seconds that all the study's runs may use together. A real device needs it.",
        at_least=1,
        at_most=1e9,
    )
    session: bool = declare(
        False, "Run each hardware run in an IBM session, which is billed by wall time."
    )
    account: str | None = declare(
        None, "The name of a saved IBM account, if not the default one. Never a token."
    )


PARAMETERS = keys_of(Parameters)
SETTINGS = keys_of(StudySettings)
