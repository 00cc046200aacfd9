"""The curves against which a run's last step is drawn."""

import numpy as np
import pandas as pd

from qnute.analysis.study_data import Row, axis_names, parameters_of, problem_of
from qnute.errors import InputError
from qnute.types import Points, Values

Curve = tuple[Points, Values]

_SMOOTH_QUBITS = 9


def true_curve(run: Row) -> Curve | None:
    """The closed form between the run's grid points too. None where those must serve."""
    if run["qubits"] >= _SMOOTH_QUBITS or len(axis_names(run)) > 1:
        return None
    finer = parameters_of(run).replace(qubits=_SMOOTH_QUBITS, rescale="norm", readout="signed")
    if any(isinstance(definition, str) for definition in finer.definitions.values()):
        return None  # the digest of a file, which need not be at hand
    try:
        model, end = problem_of(run)(finer).model, np.array([run["maturity"]])
    except InputError:
        return None
    if model.exact is None:
        return None
    values = (model.exact(end) * model.weight - model.offset(end))[0]
    return model.x[model.shown], values[model.shown]


def distinct(curves: dict[str, Curve]) -> dict[str, Curve]:
    """Drop those that only sample a finer one's function at other points."""
    kept: dict[str, Curve] = {}
    for label, (x, y) in sorted(
        curves.items(), key=lambda item: (-len(item[1][0]), -np.ptp(item[1][0]))
    ):
        for fine_x, fine_y in kept.values():
            inside = fine_x[0] <= x[0] and x[-1] <= fine_x[-1]
            if inside and np.abs(np.interp(x, fine_x, fine_y) - y).max() <= 0.003 * np.ptp(fine_y):
                break
        else:
            kept[label] = x, y
    return kept


def slice_height(run: Row, rows: pd.DataFrame) -> float:
    spot = problem_of(run).spot(run)
    return spot[1] if spot else float(rows["y"].min() + rows["y"].max()) / 2


def slice_of(run: Row, rows: pd.DataFrame) -> pd.DataFrame:
    """One step's rows at one y, between the two nearest lines of the grid."""
    if rows["y"].isna().all():
        return rows
    heights, height = np.unique(rows["y"]), slice_height(run, rows)
    above = int(np.clip(np.searchsorted(heights, height), 1, len(heights) - 1))
    lower, upper = (
        rows[rows["y"] == heights[at]].drop_duplicates("x") for at in (above - 1, above)
    )
    share = (height - heights[above - 1]) / (heights[above] - heights[above - 1])
    numbers = [name for name in rows.columns if name.endswith(("price", "value"))]
    between: pd.DataFrame = lower.copy()
    between[numbers] = (1 - share) * lower[numbers].to_numpy() + share * upper[numbers].to_numpy()
    return between
