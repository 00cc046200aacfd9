"""The page's table: an entry for each run, or with a sheet for each row and run that it gave."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from qnute.analysis.study_data import Row
from qnute.inputs.words import format_value
from qnute.registry import PARAMETERS
from qnute.store.schemas import label_names

_SHOWN_WITH_THE_RUN = ("cause", "warnings", "axes", "definitions")
_INFIDELITY = "1 − fidelity_mean"
_LARGEST_EXACT_INTEGER = 2**53  # in JavaScript


def columns_of(
    runs: list[Row], names: Sequence[str], axes: Sequence[str], cases: pd.DataFrame | None
) -> list[dict[str, Any]]:
    """Each has a role: label, swept, differing, shared, outcome or result."""
    labels = []
    if cases is not None:
        by_id = {run["run_id"]: run for run in runs}
        runs, headings = [by_id[run_id] for run_id in cases["run_id"]], list(cases.columns[:-1])
        titles = label_names(headings, (*names, _INFIDELITY))
        labels = [
            _column(title, "label", cases[heading].tolist())
            for heading, title in zip(headings, titles, strict=True)
        ]
    # The file's own order tells parameters from results, whichever plug-ins wrote it.
    parameters = names[1 : names.index("status")]
    columns = []
    for name in dict.fromkeys((*names, "classical_help")):
        values = [run.get(name) for run in runs]
        if name in ("run_id", "status", "classical_help"):
            columns.append(_column(name, "outcome", [value or "not recorded" for value in values]))
        elif name in _SHOWN_WITH_THE_RUN or all(value is None for value in values):
            continue
        elif name in parameters:
            role = "swept" if name in axes else "differing" if _differs(name, values) else "shared"
            columns.append(_column(name, role, values))
        else:
            columns.append(_column(name, "result", values))
            if name == "fidelity_mean":
                gaps = [None if value is None else 1 - value for value in values]
                columns.append(_column(_INFIDELITY, "result", gaps))
    return labels + columns


def _differs(name: str, values: list[Any]) -> bool:
    """That a parameter stands at its default wherever it applies is no difference."""
    distinct, default = set(values), PARAMETERS[name].default if name in PARAMETERS else None
    return len(distinct) > 1 and not distinct <= {None, default}


def _column(name: str, role: str, values: list[Any]) -> dict[str, Any]:
    is_number = all(
        type(value) is float or (type(value) is int and abs(value) <= _LARGEST_EXACT_INTEGER)
        for value in values
        if value is not None
    )
    convert = _json_number if is_number else format_value
    cells = [None if value is None else convert(value) for value in values]
    return {"name": name, "role": role, "isNumber": is_number, "values": cells}


def _json_number(value: float) -> float | str | None:
    """JSON has no infinity, so it goes as text that JavaScript's Number reads."""
    if math.isinf(value):
        return "Infinity" if value > 0 else "-Infinity"
    return None if math.isnan(value) else value
