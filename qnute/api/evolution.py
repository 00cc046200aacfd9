"""Solving du/dt = L u for any generator."""

import inspect
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from qnute.algebra.vectors import normalise
from qnute.algorithm.loop import Evolution, Step, gather
from qnute.algorithm.method import Method
from qnute.algorithm.reference import solve
from qnute.algorithm.schedule import SampledSchedule, Schedule
from qnute.algorithm.stepper import Stepper
from qnute.algorithm.trust import TRUSTED_ERROR, accuracy_cautions
from qnute.api.arguments import Arguments, admit, carried_out_by
from qnute.api.generators import pose, pose_problem
from qnute.backends.base import Backend
from qnute.declarations import Parameters
from qnute.errors import AccuracyWarning, DivergedError, InputError
from qnute.problems.model import Model
from qnute.run.summary import likely_causes
from qnute.types import Array, Times, Values


@dataclass(frozen=True)
class EvolutionResult:
    """Row k is for times[k], and u(times[k]) ≈ norms[k] * states[k]."""

    times: Times
    states: Array  # normalised, with their global phase
    norms: Array
    expectations: Array  # ⟨L⟩; a time-dependent L is taken half a step later
    residuals: Array  # the share of each step's wanted move that its rotations missed
    rotations: int
    classical_help: str = "none"  # as in a study's results


def _evolution(function: Any, written: dict[str, Any]) -> EvolutionResult:
    generator, initial = written.pop("generator"), written.pop("initial", None)
    jumps, is_problem = written.pop("jumps", ()), inspect.isclass(generator)
    if not is_problem and "problem" in written:
        raise InputError("problem is not a parameter of evolve. Leave it out.")
    arguments = Arguments(function, written | ({"problem": generator} if is_problem else {}))
    with arguments.read() as given:
        given = {"maturity": 1.0, "steps": 500} | given  # noqa: PLW2901
        spec, model, cost = (
            pose_problem(given, initial) if is_problem else pose(generator, initial, jumps, given)
        )
        admit(spec, cost)
        idle = arguments.idle(given, spec)
        result, substeps = _evolved(spec.parameters, model)
    causes = likely_causes(spec.parameters, result.residuals[1:].mean(), substeps)
    judging = model.schedule
    if isinstance(judging, SampledSchedule):
        judging = judging.finer()
        causes.append("a generator that changes within a step (give jumps, or take more steps)")
    for message in [*idle, *model.cautions, *_cautions(result, judging, model.initial, causes)]:
        warnings.warn(message, AccuracyWarning, stacklevel=3)
    return result


@carried_out_by(_evolution)
def evolve(  # type: ignore[empty-body]
    generator: Any,
    initial: Any = None,
    time: float = 1.0,
    steps: int = 500,
    *,
    jumps: Iterable[float] = (),
    grading: float = 1.0,
    domain_size: int | None = None,
    method: str | type[Method] = "joint",
    stepper: str | type[Stepper] = "auto",
    regularisation: float | None = None,
    rescale: str = "norm",
    readout: str = "signed",
    layers: int = 12,
    max_rotations: int | None = None,
    pick: str = "random",
    least_gain: float | None = None,
    backend: str | type[Backend] = "statevector",
    shots: int = 10_000,
    estimator: str = "auto",
    device: str | None = None,
    circuit: str = "compressed",
    mitigation: bool = True,
    seed: int = 0,
    **parameters: Any,
) -> EvolutionResult:
    """Solve du/dt = L u by QNUTE, from u(0) = `initial`.

    Args:
        generator: L, of size 2ⁿ: a NumPy array, a SciPy sparse matrix or a Qiskit
            `SparsePauliOp`, or a function of time that returns one. Or else a `Problem` class
            of your own, which brings its initial values and takes `qubits`.
        initial: u(0): 2ⁿ numbers, or a `QuantumCircuit` that prepares them from |0…0⟩.
        time: How long to evolve for.
        jumps: The times at which a function L(t) jumps. L is otherwise read only in the middle
            of each step, so a pulse between two such moments would be missed.
        **parameters: The short names of a study file, such as `D`, and a plug-in's parameters.

    Returns:
        The normalised state and the norm at each of the `steps` + 1 times.

    Raises:
        InputError: An argument cannot be used. The message names it, and the remedy.
        DivergedError: The evolution broke down numerically.

    Warns:
        AccuracyWarning: The result should not be trusted, or an argument has no effect.
        UserWarning: Before it starts, the run looks very long or too large for this machine.

    Examples:
        >>> import qnute
        >>> result = qnute.evolve([[-1, 0], [1, 0]], [1, 0], time=1.0, steps=10)
        >>> (result.norms[-1] * result.states[-1]).round(4)
        array([0.3679, 0.6321])
    """


def _evolved(run: Parameters, model: Model) -> tuple[EvolutionResult, int]:
    """The result, and the most sub-steps that a step took."""
    state, norm = normalise(model.initial)
    backend: Backend = run.parts["backend"](run, state)
    evolution = Evolution(model.schedule, backend, run)
    taken: list[Step] = []
    try:
        for step in evolution:
            taken.append(step)  # noqa: PERF402 (what was taken tells where it diverged)
    except DivergedError as error:
        raise DivergedError(f"Diverged at step {len(taken)}: {error}.") from None
    finally:
        backend.close()
    times, states = model.schedule.times(np.arange(run.steps + 1)), gather(taken, "readout")
    with np.errstate(all="ignore"):
        growth = np.exp(gather(taken, "log_growth"))
        norms = np.abs(model.anchor.scales(times, states)) if model.anchor else norm * growth
    if not np.isfinite(norms).all():
        raise DivergedError(
            f"Diverged at step {np.argmin(np.isfinite(norms))}: the norm left the floating-point "
            "range; use a shorter time, or subtract a multiple of the identity from the generator."
        )
    diagnostics = gather(taken, "expectation"), gather(taken, "residual"), backend.cost.rotations
    result = EvolutionResult(times, states, norms, *diagnostics, evolution.classical_help())
    return result, int(gather(taken, "substeps").max())


def _cautions(
    result: EvolutionResult, schedule: Schedule, initial: Values, causes: list[str]
) -> list[str]:
    state, norm = normalise(initial)
    reference = solve(schedule, state)
    error, what = float(np.linalg.norm(result.states[-1] - reference.state)), "the last state"
    if error <= TRUSTED_ERROR and result.norms[-1] > 0:
        excess = np.log(result.norms[-1]) - np.log(norm) - reference.log_growth
        error, what = abs(float(np.expm1(excess))), "the last norm"
    return accuracy_cautions(error, causes, reference.rounding_decides, what)
