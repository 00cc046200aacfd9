"""A run's row in runs.parquet: its errors, its Greeks, and whether to trust it."""

from dataclasses import asdict
from typing import Any

import numpy as np

from qnute.algorithm.pauli import Array
from qnute.problems.base import Problem
from qnute.problems.black_scholes.closed_form import Greeks, exact_greeks
from qnute.problems.black_scholes.problem import read_greeks
from qnute.study.build import build_legs, build_market
from qnute.study.parameters import MEASURED, Parameters
from qnute.study.recording import Columns
from qnute.study.spec import RunSpec

# The algorithm's error, as a share of the solution's size, beyond which a run gets a warning.
TRUSTED_ERROR = 0.01
# Fits that miss more than this share of the wanted move point to the pool as the cause.
_POOR_RESIDUAL = 0.01


def summarise(spec: RunSpec, problem: Problem, steps: Columns, values: Columns) -> dict[str, Any]:
    """For a run that reached its last step."""
    run, size = spec.parameters, len(problem.x)
    value, grid = values["value"][-size:], values["grid_value"][-size:]
    exact = values["exact_value"][-size:] if problem.exact else None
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
        "frozen_price_error": _distance(problem.initial - bond, truth),
        "readout_error": steps["readout_error"][-1] if MEASURED.holds(run) else None,
        "residual_mean": steps["residual"][1:].mean(),
        "expectation": steps["expectation"][-1],
        "substeps": int(steps["substeps"].max()),
        "bond": bond,
    }
    cautions = [*problem.cautions]
    if run.spot is not None:
        market = build_market(spec)
        ours = read_greeks(problem.x, value, market, run.spot)
        closed_form = exact_greeks(build_legs(spec), market, run.spot)
        summary |= asdict(ours)
        summary |= {f"exact_{name}": number for name, number in asdict(closed_form).items()}
        on_grid = read_greeks(problem.x, grid, market, run.spot)
        cautions += _greek_cautions(problem.x, grid, ours, on_grid)
    size_of_solution = min(problem.typical_size, float(np.abs(grid).max()))
    error = summary["algorithm_error"] / max(size_of_solution, np.finfo(float).tiny)
    cautions += accuracy_cautions(run, error, summary["residual_mean"])
    return summary | {"warnings": "\n".join(cautions) or None}


def classical_help(run: Parameters) -> str:
    """How much of the run a device could not have done from expectation values."""
    steps_classically = run.stepper == "exponential" or run.estimator == "tomography"
    # The ground state and its rate of growth come from diagonalising the generator.
    if steps_classically or run.rescale == "ground_state":
        return "propagator"
    return "preparation" if MEASURED.holds(run) and run.circuit == "compressed" else "none"


def accuracy_cautions(
    run: Parameters, error: float, residual: float, what: str = "this result"
) -> list[str]:
    """Empty if the error is small; else what is likely to have caused it, with remedies."""
    if error <= TRUSTED_ERROR:
        return []
    causes = []
    if run.domain_size != run.qubits and residual > _POOR_RESIDUAL:
        remedy = "use method: joint" if run.method == "split" else "raise domain_size"
        causes.append(
            f"the pool is too small, and the fits missed {residual:.0%} of each move ({remedy})"
        )
    if run.backend != "statevector":
        causes.append("noise (take more shots, or fewer qubits)")
    if run.max_rotations is not None:
        causes.append("dropped rotations (raise max_rotations or steps)")
    if run.readout == "magnitude" and run.problem != "black_scholes":
        causes.append("signs lost in the read-out (use readout: signed)")
    if run.regularisation:
        causes.append("the fixed regularisation (leave it out)")
    if run.stepper == "first_order" or not causes:
        causes.append("the length of a step (take more steps)")
    return [
        f"do not trust {what}: it is off the exact solution of the same discrete problem "
        f"by {100 * error:.3g}% of its size. Likely causes: {'; '.join(causes)}."
    ]


def _greek_cautions(x: Array, grid: Array, ours: Greeks, on_grid: Greeks) -> list[str]:
    """A rough error far too small to matter in a price can ruin its derivatives."""
    slopes = np.gradient(grid, x)
    gaps = {
        "delta": abs(ours.delta - on_grid.delta) / np.abs(slopes).max(),
        "gamma and theta": abs(ours.gamma - on_grid.gamma) / np.abs(np.gradient(slopes, x)).max(),
    }
    return [
        f"do not trust {name}: the algorithm's error there is {100 * gap:.3g}% of the largest "
        "value. Greeks need domain_size equal to qubits, and no noise."
        for name, gap in gaps.items()
        if gap > TRUSTED_ERROR
    ]


def _distance(left: Array, right: Array) -> float:
    return float(np.abs(left - right).max())
