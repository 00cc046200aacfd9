"""Which figures a study gets. Planning reads this, so it loads no plotting library."""

from typing import TYPE_CHECKING

from qnute.declarations import SAMPLED
from qnute.study.axes import find_axes

if TYPE_CHECKING:
    from qnute.study.expansion import Study

FIGURES = (
    *("prices", "solution", "fidelity", "fidelity_time", "price_error"),
    *("convergence", "locality", "shots", "cost", "expectation", "greeks", "maps"),
    *("exercise_boundary", "targets"),
)
FIGURE_FORMATS = ("png", "pdf")
TABLE_FORMATS = ("csv", "md", "tex")
BOUNDARY_TABLE = "exercise_boundary.csv"
_FIDELITY_TABLES = [f"fidelity_table.{form}" for form in TABLE_FORMATS]
_TARGET_TABLES = ["targets.md", "targets.parquet", "growth.parquet"]
TABLES = (*_FIDELITY_TABLES, BOUNDARY_TABLE, *_TARGET_TABLES)
LEAST_POINTS_FOR_ORDER = 3


def has_exercise(study: "Study") -> bool:
    return any(spec.parameters.exercise != "european" for spec in study.runs.values())


def tables_for(study: "Study") -> list[str]:
    """The names of the files that the job for tables writes."""
    answers = _TARGET_TABLES if study.questions.target else []
    return _FIDELITY_TABLES + [BOUNDARY_TABLE] * has_exercise(study) + answers


def figures_for(study: "Study") -> list[str]:
    """One that the study asks for takes the place of an automatic one of the same name."""
    answers = ["targets"] if study.questions.target else []
    return list(dict.fromkeys([*_automatic_figures(study), *answers, *study.questions.figures]))


def _automatic_figures(study: "Study") -> list[str]:
    specs = study.runs.values()
    runs, axes = [spec.parameters for spec in specs], set(find_axes(specs))
    priced, on_grid = (
        [getattr(run.parts["problem"], trait) for run in runs] for trait in ("priced", "on_grid")
    )
    sampled = [run.parts["backend"].is_sampled for run in runs]
    refined = {
        run.qubits for run in runs if run.parts["problem"].on_grid and not SAMPLED.holds(run)
    }
    conditions = {
        "prices": any(priced),
        "solution": not all(priced),
        "targets": False,
        "exercise_boundary": has_exercise(study),
        "convergence": not {"domain_size", "assets"} & axes
        and len(refined) >= LEAST_POINTS_FOR_ORDER,
        "locality": "domain_size" in axes and ("method" in axes or "qubits" not in axes),
        "shots": "shots" in axes,
        "cost": bool({"max_rotations", "assets"} & axes) or (any(sampled) and len(runs) > 1),
        "greeks": any(run.spot is not None for run in runs),
        "maps": any(estimate.axes == 2 for estimate in study.estimates.values()),
        "expectation": not all(on_grid),
    }
    return [name for name in FIGURES if conditions.get(name, True)]
