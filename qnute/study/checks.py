"""Faults that only show in a combination of parameters."""

from collections.abc import Iterator

import numpy as np

from qnute.algorithm.loop import readout_masks
from qnute.algorithm.methods import METHODS
from qnute.algorithm.pauli import neighbour_masks
from qnute.backends.cost import MOST_INSTRUCTIONS_PER_QUBIT, count_settings, job_instructions
from qnute.backends.device_names import check_fake_device
from qnute.errors import InputError
from qnute.problems.black_scholes.contracts import CONTRACTS
from qnute.study.build import build_options, build_problem
from qnute.study.estimate import Estimate, device_cost, estimate
from qnute.study.parameters import BLACK_SCHOLES, MEASURED, Parameters
from qnute.study.spec import RunSpec

MOST_MEMORY_GB = 64
MOST_MEASURED_QUBITS = 10
MOST_CIRCUIT_SHOTS = 10**9
LONGEST_MATURITY = 100


def check_run(spec: RunSpec) -> Estimate:
    """Raise every fault of this run, one a line, or return its estimated cost."""
    check_parameters(spec)
    cost = estimate(spec)
    check_memory(spec.parameters, cost.memory_mb)
    if spec.on_hardware:
        _check_job_size(spec)
    return cost


def check_parameters(spec: RunSpec) -> None:
    run = spec.parameters
    if faults := [*_problem_faults(run), *_backend_faults(run)]:
        raise InputError("\n".join(faults))
    if run.device is not None and not spec.on_hardware:
        check_fake_device(run.device, run.qubits)


def check_memory(run: Parameters, megabytes: float) -> None:
    if megabytes > 1000 * MOST_MEMORY_GB:
        raise InputError(
            f"qubits: {run.qubits} with domain_size: {run.domain_size} and steps: {run.steps} "
            f"would need about {megabytes / 1000:,.0f} GB, and the limit is {MOST_MEMORY_GB}. "
            "Lower one of them."
        )


def _check_job_size(spec: RunSpec) -> None:
    """The service would only refuse a growing circuit once its early steps were paid for."""
    run, (cost, _) = spec.parameters, device_cost(spec)
    instructions = job_instructions(_most_settings(spec), run.shots, cost.depth)
    if instructions > MOST_INSTRUCTIONS_PER_QUBIT:
        growing = run.circuit == "cumulative"
        remedy = "Give circuit: compressed, or fewer steps or" if growing else "Give fewer"
        raise InputError(
            f"circuit: {run.circuit} with qubits: {run.qubits} and steps: {run.steps} would need "
            f"up to {instructions / 1e6:,.1f} million instructions on one qubit in one job, and "
            f"IBM's limit is {MOST_INSTRUCTIONS_PER_QUBIT / 1e6:g} million. {remedy} qubits."
        )


def _most_settings(spec: RunSpec) -> int:
    """Of any one measurement."""
    run, problem = spec.parameters, build_problem(spec)
    real = not np.iscomplexobj(problem.initial)
    if run.estimator == "tomography":
        return count_settings(neighbour_masks(run.qubits), real)
    generator = problem.schedule.pieces(0)[0].generator
    fits = METHODS[run.method].fits(generator, build_options(run).domain_size, real)
    measurements = [readout_masks(fits[0], run.readout), *(fit.masks for fit in fits)]
    return max(count_settings(masks, real) for masks in measurements)


def _problem_faults(run: Parameters) -> Iterator[str]:
    if run.problem != "operator" and run.qubits < 2:
        yield "qubits: 1 is not allowed on a grid; give at least 2."
    if not BLACK_SCHOLES.holds(run):
        if run.rescale == "boundary":
            yield "rescale: boundary is for options; give norm or ground_state."
        return
    if run.rescale == "ground_state":
        yield "rescale: ground_state needs a Hermitian generator; give norm or boundary."
    if run.maturity > LONGEST_MATURITY:
        yield f"maturity: {run.maturity:g} is not allowed; give at most {LONGEST_MATURITY} years."
    strikes = {name: getattr(run, name) for _, name, _ in CONTRACTS.get(run.option, ())}
    if list(strikes.values()) != sorted(set(strikes.values())):
        given = ", ".join(f"{name}: {value:g}" for name, value in strikes.items())
        yield f"{given} is not allowed; a {run.option} needs {' < '.join(strikes)}."


def _backend_faults(run: Parameters) -> Iterator[str]:
    if not MEASURED.holds(run):
        return
    if run.stepper == "exponential" and run.estimator != "tomography":
        yield (
            f"stepper: exponential needs the amplitudes, which backend: {run.backend} does not "
            "show; add estimator: tomography, or give first_order."
        )
    if run.qubits > MOST_MEASURED_QUBITS:
        yield (
            f"qubits: {run.qubits} is not allowed on backend: {run.backend}; give at most "
            f"{MOST_MEASURED_QUBITS}."
        )
    if run.backend != "shots" and run.shots > MOST_CIRCUIT_SHOTS:
        yield f"shots: {run.shots} is too many for circuits; use backend: shots."
    if run.backend == "ibm" and run.device is None:
        yield "device: is missing. backend: ibm needs one, such as fake_manila or ibm_fez."
