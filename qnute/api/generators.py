"""From what `evolve` is given to a schedule of generators."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from qnute.algebra.conversion import as_initial, matching_type
from qnute.algebra.vectors import normalise
from qnute.algorithm.schedule import SampledSchedule, Schedule
from qnute.errors import InputError
from qnute.inputs.library import Library
from qnute.problems.ground_state import ground_state_anchor
from qnute.problems.model import Model
from qnute.problems.operator.problem import OwnOperator
from qnute.registry import REGISTRY
from qnute.run.spec import RunSpec, resolve, settle
from qnute.study.checks import check_memory, check_parameters, check_run
from qnute.study.estimate import Estimate, resources


def pose(
    generator: Any, initial: Any, jumps: Iterable[float], given: Mapping[str, Any]
) -> tuple[RunSpec, Model, Estimate]:
    time, steps, moments = given["maturity"], given["steps"], _moments(jumps)
    if initial is None:
        raise InputError("initial: is missing. Give u(0), as numbers or as a circuit.")
    schedule = Schedule.of(generator, time, steps, REGISTRY.assemble(given).grading, moments)
    first = schedule.first
    vector = matching_type(as_initial(initial, first.size), schedule.is_complex())
    fixed = {"problem": OwnOperator.name, "qubits": first.qubits, "store_every": 1}
    spec = settle(REGISTRY.assemble({**given, **fixed}))
    run = spec.parameters
    check_parameters(run)
    work = run.parts["method"].work(
        run, Schedule.of(first, time, steps, run.grading), normalise(vector)[0]
    )
    needed = resources(run, work, first.size)
    check_memory(run, needed.megabytes)
    anchor = ground_state_anchor(schedule, vector) if run.rescale == "ground_state" else None
    idle = ["jumps has no effect here. It applies when generator is a function of time."]
    is_idle = moments and not isinstance(schedule, SampledSchedule)
    axes, cautions = {"Basis state": np.arange(first.size)}, idle if is_idle else []
    model = Model(axes=axes, initial=vector, schedule=schedule, anchor=anchor, cautions=cautions)
    return spec, model, Estimate(work, needed.megabytes, needed.seconds, (), 1)


def pose_problem(given: Mapping[str, Any], initial: Any) -> tuple[RunSpec, Model, Estimate]:
    if initial is not None:
        raise InputError("initial: a Problem brings its own initial values. Leave it out.")
    spec = resolve({**given, "store_every": 1}, Library(Path()))
    cost = check_run(spec)
    return spec, spec.parameters.parts["problem"](spec.parameters).model, cost


def _moments(jumps: Iterable[float]) -> list[float]:
    try:
        moments = np.asarray(jumps if np.isscalar(jumps) else list(jumps), dtype=float).ravel()
    except (TypeError, ValueError):
        moments = np.array([np.nan])
    if not np.isfinite(moments).all():
        raise InputError(f"jumps: {jumps!r} is not allowed; give a list of times.")
    return list(map(float, moments))
