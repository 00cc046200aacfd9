"""A run's row in runs.parquet: its errors, and whether to trust it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from qnute.algebra.vectors import length_of, unit_rows
from qnute.algorithm.reference import Reference, solution
from qnute.algorithm.schedule import SampledSchedule
from qnute.algorithm.trust import TRUSTED_ERROR, accuracy_cautions, closed_form_cautions
from qnute.declarations import SAMPLED, Parameters
from qnute.problems.base import Problem
from qnute.problems.ground_state import Energies
from qnute.problems.model import Model
from qnute.problems.options.judge import Judge, greeks_agree
from qnute.types import Columns, Values

# The points that a model shows may all be near 0, and then hold only the rounding of the others.
_LEAST_SHOWN_SHARE = 1e-6
_UNSEEN_ERROR = TRUSTED_ERROR / 100  # away from the spot, where it only decides on warnings


def summarise(
    problem: Problem, reference: Reference, steps: Columns, values: Columns, vectors: Columns
) -> dict[str, Any]:
    """For a run that reached its last step. `vectors` are that step's states, times their norms."""
    run, model = problem.run, problem.model
    weight = model.shown_weight
    last = {name: column[-len(weight) :] for name, column in values.items()}
    value, grid = last["value"] / weight, last["grid_value"] / weight
    exact = last["exact_value"] / weight if model.exact else None
    frozen = model.frozen()[model.shown]
    energies = Energies.of(model, run, steps, vectors) if problem.may_seek_ground_state else None
    if energies and energies.is_search:
        value, grid, frozen = unit_rows(np.array([value, grid, frozen]))
    truth = grid if exact is None else exact
    summary: dict[str, Any] = {
        "fidelity_mean": steps["fidelity"].mean(),
        "fidelity_std": steps["fidelity"].std(),
        "ideal_fidelity_mean": steps["ideal_fidelity"].mean(),
        "frozen_fidelity_mean": steps["frozen_fidelity"].mean(),
        "price_error": _distance(value, truth),
        "algorithm_error": _distance(value, grid),
        "grid_error": None if exact is None else _distance(grid, exact),
        "frozen_price_error": _distance(frozen, truth),
        "readout_error": steps["readout_error"][-1] if SAMPLED.holds(run) else None,
        "residual_mean": steps["residual"][1:].mean(),
        "expectation": steps["expectation"][-1],
        "substeps": int(steps["substeps"].max()),
    }
    causes = likely_causes(run, summary["residual_mean"], summary["substeps"])
    error = _relative_error(model, value, grid)
    cautions = [*model.cautions, *_reference_cautions(problem, vectors["grid_value"])]
    if problem.priced and problem.point:
        judge = Judge(problem, vectors["value"], vectors["grid_value"])
        summary, cautions = summary | judge.columns(), cautions + judge.cautions(causes)
        if exact is None:  # or else a coarse grid's error would show nowhere
            summary["price_error"] = max(summary["price_error"], summary["spot_error"] or 0.0)
    if energies:
        summary, cautions = summary | energies.columns(), cautions + energies.cautions(causes)
    # An option's own cautions about its grid say the same, with a better remedy.
    if exact is not None and error <= TRUSTED_ERROR and not (problem.priced and cautions):
        gap = summary["price_error"] / _size(model, np.append(grid, exact), may_vanish=True)
        cautions += closed_form_cautions(gap, run.basis, has_spot="price" in summary)
    cautions += [
        *problem.cautions(last, causes),
        *accuracy_cautions(error, causes, reference.rounding_decides),
    ]
    return summary | {
        **problem.results(),
        **problem.score(last),
        "warnings": "\n".join(cautions) or None,
    }


def is_exact(problem: Problem, values: Columns, vectors: Columns) -> bool:
    """Whether a quote and its warnings would be those of the exact solution on the same grid."""
    weight = problem.model.shown_weight
    value, grid = (values[name][-len(weight) :] / weight for name in ("value", "grid_value"))
    is_near = _relative_error(problem.model, value, grid) <= _UNSEEN_ERROR
    return is_near and greeks_agree(problem, vectors["value"], vectors["grid_value"])


def _relative_error(model: Model, value: Values, grid: Values) -> float:
    return _distance(value, grid) / _size(model, grid, len(grid) < len(model.initial))


def _size(model: Model, solution: Values, may_vanish: bool) -> float:
    """Against which a solution's errors are judged."""
    least = _LEAST_SHOWN_SHARE * float(np.abs(model.initial).max()) * may_vanish
    if np.isfinite(model.typical_size):  # between near barriers, all prices fall to 0
        least = max(least, _LEAST_SHOWN_SHARE * model.typical_size)
    size = min(model.typical_size, float(np.abs(solution).max()))
    return max(size, least, float(np.finfo(float).tiny))


def _reference_cautions(problem: Problem, last: Values) -> Iterator[str]:
    """Ways in which the exact solution on the grid, which ends in `last`, is not exact."""
    model = problem.model
    if isinstance(model.schedule, SampledSchedule):
        gap = length_of(solution(model.schedule.finer(), model.initial) - last) / length_of(last)
        if gap > TRUSTED_ERROR:
            yield (
                "do not trust this result: the generator changes so much within a step that twice "
                f"the steps move the solution by {gap:.1%}. Take more steps."
            )


def likely_causes(run: Parameters, residual: float, substeps: int) -> list[str]:
    """Each of the run's settings that can cost accuracy, with its remedy."""
    kinds = ("method", "backend", "problem", "stepper")
    parts = [run.parts[kind] for kind in kinds if kind in run.parts]
    return [cause for part in parts for cause in part.causes(run, residual, substeps)]


def _distance(left: Values, right: Values) -> float:
    return float(np.abs(left - right).max())
