"""Which figures a study gets. Planning reads this, so it loads no plotting library."""

from collections.abc import Collection

from qnute.study.axes import find_axes
from qnute.study.spec import RunSpec

FIGURES = (
    *("prices", "solution", "fidelity", "fidelity_time", "price_error"),
    *("convergence", "locality", "shots", "cost", "expectation"),
)
FIGURE_FORMATS = ("png", "pdf")
TABLE_FORMATS = ("csv", "md", "tex")
LEAST_POINTS_FOR_ORDER = 3


def figures_for(specs: Collection[RunSpec]) -> list[str]:
    runs, axes = [spec.parameters for spec in specs], set(find_axes(specs))
    problems = {run.problem for run in runs}
    exact = [run for run in runs if run.backend == "statevector" and run.problem != "operator"]
    conditions = {
        "prices": "black_scholes" in problems,
        "solution": problems != {"black_scholes"},
        "convergence": "domain_size" not in axes
        and len({run.qubits for run in exact}) >= LEAST_POINTS_FOR_ORDER,
        "locality": "domain_size" in axes and ("method" in axes or "qubits" not in axes),
        "shots": "shots" in axes,
        "cost": "max_rotations" in axes or any(run.backend != "statevector" for run in runs),
        "expectation": "operator" in problems,
    }
    return [name for name in FIGURES if conditions.get(name, True)]
