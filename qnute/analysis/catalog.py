"""Which figures a study gets. Planning reads this, so it loads no plotting library."""

from typing import TYPE_CHECKING

from qnute.analysis.shape import FEW_CASES, shape_of
from qnute.declarations import SAMPLED
from qnute.study.axes import find_axes

if TYPE_CHECKING:
    from qnute.study.expansion import Study

FIGURES = (
    *("prices", "solution", "fidelity", "fidelity_time", "price_error"),
    *("convergence", "locality", "shots", "cost", "expectation", "greeks", "maps"),
    *("exercise_boundary", "targets", "errors_by_row", "samples"),
)
FIGURE_FORMATS = ("png", "pdf")
TABLE_FORMATS = ("csv", "md", "tex")
BOUNDARY_TABLE = "exercise_boundary.csv"
_FIDELITY_TABLES = [f"fidelity_table.{form}" for form in TABLE_FORMATS]
_TARGET_TABLES = ["targets.md", "targets.parquet", "growth.parquet"]
TABLES = (*_FIDELITY_TABLES, BOUNDARY_TABLE, *_TARGET_TABLES)
LEAST_POINTS_FOR_ORDER = 3
_ALONG = {"convergence": "qubits", "locality": "domain_size", "shots": "shots"}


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
    axes, sheet = find_axes(study.runs.values()), study.cases
    runs = [spec.applicable for spec in study.runs.values()]
    shape = shape_of(runs, axes, is_sheet=bool(sheet), has_labels=bool(sheet and sheet["headings"]))
    if shape.kind == "samples":
        return ["samples"]
    names = _figures_of_a_sweep(study, set(axes))
    if shape.kind != "unrelated":
        return [name for name in names if (shape.kind, name) != ("chain", "fidelity_time")]

    def is_swept(axis: str) -> bool:
        points = {tuple(map(run.get, [*shape.together, axis])) for run in runs}
        return len(points) > shape.cases

    # A few contracts keep the figure of whatever is swept for each of them.
    kept = (name for name in names if name in _ALONG and shape.cases <= FEW_CASES)
    return ["errors_by_row", *(name for name in kept if is_swept(_ALONG[name]))]


def _figures_of_a_sweep(study: "Study", axes: set[str]) -> list[str]:
    runs = [spec.parameters for spec in study.runs.values()]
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
        **dict.fromkeys(["targets", "errors_by_row", "samples"], False),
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
