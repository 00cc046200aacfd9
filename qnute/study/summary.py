"""A run's row in runs.parquet: its errors, its Greeks, and whether to trust it."""

from typing import Any

import numpy as np

from qnute.algorithm.pauli import Array
from qnute.algorithm.reference import rounding_decides
from qnute.algorithm.vectors import normalise
from qnute.problems.base import Problem
from qnute.study.cautions import accuracy_cautions, likely_causes
from qnute.study.parameters import MEASURED, Parameters
from qnute.study.recording import Columns
from qnute.study.spec import RunSpec
from qnute.study.spot import Spot


def summarise(spec: RunSpec, problem: Problem, steps: Columns, values: Columns) -> dict[str, Any]:
    """For a run that reached its last step."""
    run, size = spec.parameters, len(problem.x)
    last = {name: column[-size:] for name, column in values.items()}
    value, grid = last["value"] / problem.weight, last["grid_value"] / problem.weight
    exact = last["exact_value"] / problem.weight if problem.exact else None
    truth = grid if exact is None else exact
    bond = problem.offset(np.zeros(1)).item()
    summary: dict[str, Any] = {
        "fidelity_mean": steps["fidelity"].mean(),
        "fidelity_std": steps["fidelity"].std(),
        "ideal_fidelity_mean": steps["ideal_fidelity"].mean(),
        "frozen_fidelity_mean": steps["frozen_fidelity"].mean(),
        "price_error": _distance(value, truth),
        "algorithm_error": _distance(value, grid),
        "grid_error": None if exact is None else _distance(grid, exact),
        "frozen_price_error": _distance(problem.initial - bond / problem.weight, truth),
        "readout_error": steps["readout_error"][-1] if MEASURED.holds(run) else None,
        "residual_mean": steps["residual"][1:].mean(),
        "expectation": steps["expectation"][-1],
        "substeps": int(steps["substeps"].max()),
        "bond": bond,
    }
    cautions = [*problem.cautions]
    causes = likely_causes(run, summary["residual_mean"], summary["substeps"])
    if run.spot is not None:
        spot = Spot(spec, problem)
        summary |= spot.columns(last["value"])
        cautions += spot.cautions(last["value"], last["grid_value"], causes)
    size_of_solution = min(problem.typical_size, float(np.abs(grid).max()))
    error = summary["algorithm_error"] / max(size_of_solution, np.finfo(float).tiny)
    initial, _ = normalise(problem.initial)
    cautions += accuracy_cautions(
        error, causes, lambda: rounding_decides(problem.schedule, initial)
    )
    return summary | {"warnings": "\n".join(cautions) or None}


def classical_help(run: Parameters) -> str:
    """How much of the run a device could not have done from expectation values."""
    steps_classically = run.stepper == "exponential" or run.estimator == "tomography"
    # The ground state and its rate of growth come from diagonalising the generator.
    if steps_classically or run.rescale == "ground_state":
        return "propagator"
    return "preparation" if MEASURED.holds(run) and run.circuit == "compressed" else "none"


def _distance(left: Array, right: Array) -> float:
    return float(np.abs(left - right).max())
