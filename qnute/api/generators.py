"""From what `evolve` is given to a schedule of generators."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from qnute.algebra.conversion import as_initial, as_operator, matching_type
from qnute.algebra.operator import Operator
from qnute.algebra.vectors import normalise
from qnute.algorithm.schedule import PiecewiseSchedule, SampledSchedule, Schedule
from qnute.errors import InputError
from qnute.inputs.library import Library
from qnute.problems.model import Anchor, ground_state_anchor
from qnute.problems.operator.problem import OwnOperator
from qnute.registry import REGISTRY
from qnute.run.spec import RunSpec, resolve, settle
from qnute.study.checks import check_memory, check_parameters, check_run
from qnute.study.estimate import resources
from qnute.types import Values


@dataclass(frozen=True)
class Posed:
    spec: RunSpec
    initial: Values
    schedule: Schedule
    finer: Schedule  # for the reference solution
    anchor: Anchor | None
    cautions: list[str] = field(default_factory=list)


def pose(generator: Any, initial: Any, jumps: Iterable[float], given: Mapping[str, Any]) -> Posed:
    time, steps, moments = given["maturity"], given["steps"], _moments(jumps)
    if initial is None:
        raise InputError("initial: is missing. Give u(0), as numbers or as a circuit.")
    # A SparsePauliOp is callable too.
    varies = callable(generator) and not hasattr(generator, "paulis")
    first = as_operator(generator(0.0), "generator(0)") if varies else as_operator(generator)

    def at(moment: float) -> Operator:
        operator = as_operator(generator(moment), f"generator({moment:g})")
        if operator.size != first.size:
            raise InputError(
                f"generator({moment:g}): its size is {operator.size}, but at time 0 it is "
                f"{first.size}. Keep one size."
            )
        return operator

    steady = PiecewiseSchedule.constant(first, time, steps)
    schedule: Schedule = SampledSchedule(at, time, steps, moments) if varies else steady
    # A finer reference, out of step with the run, shows when the steps are too long for L(t).
    finer = SampledSchedule(at, time, 2 * steps + 1, moments) if varies else schedule
    pieces = (piece for step in range(steps if varies else 1) for piece in schedule.pieces(step))
    vector = matching_type(
        as_initial(initial, first.size), any(piece.generator.is_complex for piece in pieces)
    )
    fixed = {"problem": OwnOperator.name, "qubits": first.qubits, "store_every": 1}
    spec = settle(REGISTRY.assemble({**given, **fixed}))
    run = spec.parameters
    check_parameters(run)
    work = run.parts["method"].work(run, steady, normalise(vector)[0])
    check_memory(run, resources(run, work).megabytes)
    if run.rescale == "ground_state" and varies:
        raise InputError("rescale: ground_state needs a constant generator; give norm.")
    anchor = ground_state_anchor(first, vector) if run.rescale == "ground_state" else None
    idle = ["jumps has no effect here. It applies when generator is a function of time."]
    return Posed(spec, vector, schedule, finer, anchor, idle if moments and not varies else [])


def pose_problem(given: Mapping[str, Any], initial: Any) -> Posed:
    if initial is not None:
        raise InputError("initial: a Problem brings its own initial values. Leave it out.")
    spec = resolve({**given, "store_every": 1}, Library(Path()))
    check_run(spec)
    model = spec.parameters.parts["problem"](spec.parameters).model
    return Posed(spec, model.initial, model.schedule, model.schedule, model.anchor, model.cautions)


def _moments(jumps: Iterable[float]) -> list[float]:
    try:
        moments = np.asarray(jumps if np.isscalar(jumps) else list(jumps), dtype=float).ravel()
    except (TypeError, ValueError):
        moments = np.array([np.nan])
    if not np.isfinite(moments).all():
        raise InputError(f"jumps: {jumps!r} is not allowed; give a list of times.")
    return list(map(float, moments))
