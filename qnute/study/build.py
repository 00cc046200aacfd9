"""From a run's parameters to its problem, its algorithm options and its backend."""

from collections.abc import Callable
from dataclasses import fields, replace

from qnute.algorithm.operator import Operator
from qnute.algorithm.pauli import Array
from qnute.algorithm.steppers import Options
from qnute.backends.measured import Sampling
from qnute.backends.shots import Shots
from qnute.backends.statevector import StateVector
from qnute.errors import InputError
from qnute.inputs import arrays
from qnute.problems import pde
from qnute.problems.base import Problem, ground_state_anchor
from qnute.problems.black_scholes.contracts import CONTRACTS, Leg
from qnute.problems.black_scholes.grid import build_grid
from qnute.problems.black_scholes.market import Market
from qnute.problems.black_scholes.problem import black_scholes_problem
from qnute.problems.operator import as_operator, check_qubits, named_state, operator_problem
from qnute.study.parameters import Parameters
from qnute.study.spec import RunSpec

# Each curve parameter, and the constant that it replaces.
CURVES = {
    "rate_curve": "rate",
    "volatility_curve": "volatility",
    "dividend_curve": "dividend_yield",
}
BackendFactory = Callable[[Array], StateVector]


def build_problem(spec: RunSpec) -> Problem:
    problem = _PROBLEMS[spec.parameters.problem](spec)
    if spec.parameters.rescale == "ground_state":
        generator = problem.schedule.pieces(0)[0].generator
        return replace(problem, anchor=ground_state_anchor(generator, problem.initial))
    return problem


def build_options(run: Parameters) -> Options:
    return Options(**{option.name: getattr(run, option.name) for option in fields(Options)})


def build_sampling(run: Parameters) -> Sampling:
    return Sampling(
        shots=run.shots,
        seed=run.seed,
        cumulative=run.circuit == "cumulative",
        mitigation=run.mitigation and run.device is not None,
        tomography=run.estimator == "tomography",
    )


def build_simulator(run: Parameters, initial: Array) -> StateVector:
    """Any backend but a real device, which also needs a journal and a budget."""
    if run.backend == "statevector":
        return StateVector(initial)
    if run.backend == "shots":
        return Shots(initial, build_sampling(run))
    # Qiskit and the IBM runtime are slow to import, and the latter is optional.
    if run.backend == "aer":
        from qnute.backends.aer import Aer  # noqa: PLC0415

        return Aer(initial, build_sampling(run), run.device)
    from qnute.backends.ibm import LocalIbm  # noqa: PLC0415

    assert run.device is not None
    return LocalIbm(initial, build_sampling(run), run.device)


def build_legs(spec: RunSpec) -> list[Leg]:
    run = spec.parameters
    if "option" in spec.definitions:
        return [Leg(*leg) for leg in spec.definitions["option"]]
    # `cash` stands at 1 for every contract but a digital.
    legs = CONTRACTS[run.option]
    return [Leg(kind, getattr(run, strike), weight * run.cash) for kind, strike, weight in legs]


def build_market(spec: RunSpec) -> Market:
    curves = (
        spec.definitions.get(curve, [(0, getattr(spec.parameters, constant))])
        for curve, constant in CURVES.items()
    )
    return Market.from_curves(spec.parameters.maturity, *curves)


def build_operator(definition: object, path: str | None) -> Operator:
    """From Pauli terms [label, real, imaginary], or from a file with this digest."""
    if isinstance(definition, list):
        return Operator.from_paulis((label, complex(*parts)) for label, *parts in definition)
    assert path is not None
    content = arrays.read_operator(path, str(definition)).content
    if isinstance(content, list):
        check_qubits(len(content[0][0]), path)
        return build_operator(content, None)
    return as_operator(content, "operator")


def _black_scholes(spec: RunSpec) -> Problem:
    run, legs, market = spec.parameters, build_legs(spec), build_market(spec)
    strikes = [leg.strike for leg in legs]
    bounds = {"spot": run.spot, "x_min": run.x_min, "x_max": run.x_max}
    return black_scholes_problem(
        legs,
        market,
        build_grid(run.grid, run.qubits, market, strikes=strikes, **bounds),
        log_grid=run.grid == "log",
        steps=run.steps,
        smoothing=run.smoothing,
        signed=run.readout == "signed",
        anchored=run.rescale == "boundary",
    )


def _pde(spec: RunSpec) -> Problem:
    run = spec.parameters
    equation = pde.Equation(**{item.name: getattr(run, item.name) for item in fields(pde.Equation)})
    if not equation.length > 1e-9 * max(1e-9, abs(equation.x_min)):
        raise InputError(
            f"x_max: {run.x_max:g} is not allowed; it must exceed x_min, {run.x_min:g}."
        )
    if "initial" in spec.files:
        path, digest = spec.files["initial"], spec.definitions["initial"]
        table = arrays.read_numbers(path, digest, profile=True).content
        profile = pde.tabulated_profile(table, equation, run.qubits)
    else:
        profile = pde.PROFILES[str(run.initial)]
    return pde.pde_problem(equation, profile, qubits=run.qubits, time=run.maturity, steps=run.steps)


def _operator(spec: RunSpec) -> Problem:
    run = spec.parameters
    generator = build_operator(spec.definitions["operator"], spec.files.get("operator"))
    if "initial" in spec.files:
        initial = arrays.read_numbers(spec.files["initial"], spec.definitions["initial"]).content
    else:
        initial = named_state(str(run.initial), generator.qubits)
    return operator_problem(generator, initial, time=run.maturity, steps=run.steps)


_PROBLEMS = {"black_scholes": _black_scholes, "pde": _pde, "operator": _operator}
