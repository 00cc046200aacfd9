"""Solving du/dt = L u for any generator."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np

from qnute.algorithm.loop import Evolution, Step, gather
from qnute.algorithm.operator import Operator
from qnute.algorithm.pauli import Array
from qnute.algorithm.reference import rounding_decides, solve
from qnute.algorithm.schedule import PiecewiseSchedule, SampledSchedule, Schedule
from qnute.algorithm.vectors import normalise
from qnute.api.arguments import ALGORITHM_KEYS, read_arguments, refuse_hardware
from qnute.errors import AccuracyWarning, DivergedError, InputError
from qnute.problems.base import ground_state_anchor, matching_type
from qnute.problems.operator import as_initial, as_operator
from qnute.study.build import build_options, build_simulator
from qnute.study.cautions import TRUSTED_ERROR, accuracy_cautions, likely_causes
from qnute.study.checks import check_memory, check_parameters
from qnute.study.estimate import resources
from qnute.study.resolve import settle


@dataclass(frozen=True)
class EvolutionResult:
    """Row k is for times[k], and u(times[k]) ≈ norms[k] * states[k]."""

    times: Array
    states: Array  # normalised, with their global phase
    norms: Array
    expectations: Array  # ⟨L⟩; a time-dependent L is taken half a step later
    residuals: Array  # the share of each step's wanted move that its rotations missed
    rotations: int


def evolve(
    generator: Any, initial: Any, time: float = 1.0, steps: int = 500, **parameters: Any
) -> EvolutionResult:
    """Solve du/dt = generator @ u from u(0) = initial, by QNUTE.

    `generator` is a NumPy array, a SciPy sparse matrix or a Qiskit `SparsePauliOp`, or a
    function of time that returns one. The other parameters are those of a study file that
    concern the algorithm and the backend. Raises `InputError` or `DivergedError`, and warns
    with `AccuracyWarning`.
    """
    arguments = {"time": time, "steps": steps, **parameters}
    given = read_arguments("evolve", arguments, ("maturity", *ALGORITHM_KEYS))
    schedule, finer, first, is_complex = _schedules(generator, given["maturity"], given["steps"])
    vector = matching_type(as_initial(initial, first.size), is_complex)
    spec = settle(given | {"problem": "operator", "qubits": first.qubits, "store_every": 1})
    run = spec.parameters
    refuse_hardware(spec)
    check_parameters(spec)
    check_memory(run, resources(run, run.steps, real=not np.iscomplexobj(vector))[0])
    if run.rescale == "ground_state" and finer is not schedule:
        raise InputError("rescale: ground_state needs a constant generator; give norm.")
    anchor = ground_state_anchor(first, vector) if run.rescale == "ground_state" else None

    state, norm = normalise(vector)
    backend = build_simulator(run, state)
    taken: list[Step] = []
    try:
        for step in Evolution(schedule, backend, build_options(run)):
            taken.append(step)  # noqa: PERF402 (what was taken tells where it diverged)
    except DivergedError as error:
        raise DivergedError(f"Diverged at step {len(taken)}: {error}.") from None
    times, states = np.linspace(0, run.maturity, run.steps + 1), gather(taken, "readout")
    with np.errstate(all="ignore"):
        growth = np.exp(gather(taken, "log_growth"))
        norms = np.abs(anchor.scales(times, states)) if anchor else norm * growth
    if not np.isfinite(norms).all():
        raise DivergedError(
            f"Diverged at step {np.argmin(np.isfinite(norms))}: the norm left the floating-point "
            "range; use a shorter time, or subtract a multiple of the identity from the generator."
        )
    diagnostics = gather(taken, "expectation"), gather(taken, "residual")
    result = EvolutionResult(times, states, norms, *diagnostics, backend.cost.rotations)
    causes = likely_causes(run, result.residuals[1:].mean(), gather(taken, "substeps").max())
    if finer is not schedule:
        causes.append("a generator that changes within a step (take more steps)")
    for message in _cautions(result, finer, vector, causes):
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    return result


def _schedules(
    generator: Any, time: float, steps: int
) -> tuple[Schedule, Schedule, Operator, bool]:
    """The run's schedule, the reference's, the first generator, and whether any is complex."""
    # A SparsePauliOp is callable too.
    if not callable(generator) or hasattr(generator, "paulis"):
        constant = as_operator(generator)
        schedule = PiecewiseSchedule.constant(constant, time, steps)
        return schedule, schedule, constant, constant.is_complex
    first = as_operator(generator(0.0), "generator(0)")

    def at(moment: float) -> Operator:
        operator = as_operator(generator(moment), f"generator({moment:g})")
        if operator.size != first.size:
            raise InputError(
                f"generator({moment:g}): its size is {operator.size}, but at time 0 it is "
                f"{first.size}. Keep one size."
            )
        return operator

    sampled = SampledSchedule(at, time, steps)
    is_complex = any(sampled.pieces(step)[0].generator.is_complex for step in range(steps))
    # A finer reference, out of step with the run, shows when the steps are too long for L(t).
    return sampled, SampledSchedule(at, time, 2 * steps + 1), first, is_complex


def _cautions(
    result: EvolutionResult, schedule: Schedule, initial: Array, causes: list[str]
) -> list[str]:
    state, norm = normalise(initial)
    reference = solve(schedule, state)
    error, what = float(np.linalg.norm(result.states[-1] - reference.state)), "the last state"
    if error <= TRUSTED_ERROR and result.norms[-1] > 0:
        excess = np.log(result.norms[-1]) - np.log(norm) - reference.log_growth
        error, what = abs(float(np.expm1(excess))), "the last norm"
    return accuracy_cautions(error, causes, lambda: rounding_decides(schedule, state), what)
