"""The fidelity table's content: one row for each combination of the swept values."""

import math
from collections.abc import Sequence
from itertools import filterfalse
from statistics import fmean
from typing import Any, NamedTuple

from qnute.analysis.published import published_fidelity
from qnute.analysis.shape import CHAIN
from qnute.analysis.study_data import Row, StudyData, group_by, unfinished_in_words
from qnute.registry import PARAMETERS, REGISTRY
from qnute.registry.built_in import BUILT_IN
from qnute.registry.common_results import run_columns

_MEASURES = (
    *("fidelity_mean", "fidelity_std", "frozen_fidelity_mean"),
    *("price_error", "frozen_price_error", "algorithm_error", "grid_error", "price", "exact_price"),
    *("delta", "exact_delta", "delta_2", "exact_delta_2"),
    *("gamma", "exact_gamma", "theta", "exact_theta", "spot_error"),
    *("energy", "exact_energy", "norm_error"),
    *(f"{kind}delta_{asset}" for asset in (3, 4, 5) for kind in ("", "exact_")),
    "sampling_error",
)
_WITH_SPREAD = ("fidelity_mean", "price_error", "algorithm_error", "price", "energy")


class TableRow(NamedTuple):
    labels: tuple[str, ...]  # from the sheet's kept columns
    run: Row  # one of its runs, which names it
    figures: Row
    from_plugins: Row
    asked: Row  # the study's `table`, with each deviation over the seeds


def key_columns(data: StudyData) -> list[str]:
    """The paper's three, and whatever else was swept."""
    wanted = {"option", "qubits", "domain_size", *data.axes, *data.also_differing}
    used = (name for name in PARAMETERS if name in wanted)
    return [name for name in used if any(run[name] is not None for run in data.runs)]


def implied_axes(data: StudyData) -> list[str]:
    """In a chain, those that follow from the option, the strike and the expiry."""
    is_chain = data.shape.kind == "chain"
    return [name for name in data.shape.together if is_chain and name not in CHAIN]


def telling_axes(data: StudyData) -> list[str]:
    """Those that tell apart the runs of one case. In a sweep, all of them."""
    if data.shape.kind in ("sweep", "samples"):
        return data.axes
    implied = implied_axes(data)
    return [
        name
        for name in data.axes
        if name not in implied
        and any(len({run[name] for run in runs}) > 1 for runs in data.cases[1].values())
    ]


def table_rows(data: StudyData, most: int | None = None) -> list[TableRow]:
    """A run that two rows of a sheet gave is there once under the labels of each."""
    added, kinds, rows = _plugin_columns(data.runs), run_columns(), []
    for labels, runs in experiments(data)[:most]:
        figures, asked = _figures(runs, data.has_seeds), Row()
        for name in data.questions.table:
            if name in PARAMETERS or kinds[name] is str:
                asked[name] = _shared(runs, name, figures)
            else:
                asked |= _measured(runs, name, data.has_seeds)
        rows.append(TableRow(labels, runs[0], figures, _means(runs, added), asked))
    return rows


def experiments(data: StudyData) -> list[tuple[tuple[str, ...], list[Row]]]:
    """Each row's labels and runs, which differ only in their seed."""
    cases = data.cases[1].items()
    return [(labels, runs) for labels, alike in cases for runs in group_by(alike, data.axes)]


def _shared(runs: list[Row], name: str, figures: Row) -> Any:
    if name in figures and name not in PARAMETERS:
        return figures[name]
    values = list(dict.fromkeys(run[name] for run in runs))
    return values[0] if len(values) == 1 else " ".join(map(str, values))


def _measured(runs: list[Row], name: str, has_seeds: bool) -> Row:
    """A run that broke down has spent less than it would have, so it spoils no mean."""
    finished = [run for run in runs if run["status"] == "ok" or name == "diverged_step"] or runs
    values = [run[name] for run in finished if run[name] is not None]
    mean = sum(values) / len(values) if len(set(values)) > 1 else next(iter(values), None)
    return {name: mean} | ({f"{name}_seed_std": deviation(values)} if has_seeds else {})


def deviation(values: Sequence[float]) -> float | None:
    if len(values) < 2:
        return None
    # Taken from the first, so that equal values give exactly 0.
    gaps = [value - values[0] for value in values]
    mean = sum(gaps) / len(gaps)
    return math.hypot(*(gap - mean for gap in gaps)) / math.sqrt(len(gaps) - 1)


def _plugin_columns(runs: list[Row]) -> list[str]:
    """Those that a run has filled, and that the table does not have anyway."""
    names: dict[str, str] = {}
    for part in REGISTRY.components.values():
        inherited = {name for base in BUILT_IN if issubclass(part, base) for name in base.columns}
        names |= {name: text for name, text in part.columns.items() if name not in inherited}
    filled = (name for name in names if any(run[name] is not None for run in runs))
    return [name for name in filled if name not in _MEASURES or name in REGISTRY.taken]


def _means(runs: list[Row], names: list[str]) -> Row:
    columns = {name: [run[name] for run in runs if run[name] is not None] for name in names}
    # Unlike `fmean`, a plain sum takes infinities of both signs.
    return {name: sum(values) / len(values) if values else None for name, values in columns.items()}


def _figures(runs: list[Row], has_seeds: bool) -> Row:
    figures: Row = {"seeds": len(runs)} if has_seeds else {}
    for name in filterfalse(REGISTRY.taken.__contains__, _MEASURES):
        values = [run[name] for run in runs if run.get(name) is not None]
        figures[name] = fmean(values) if values else None
        if has_seeds and name in _WITH_SPREAD:
            figures[f"{name}_seed_std"] = deviation(values)
    published = published_fidelity(runs[0])
    figures["published_fidelity_mean"], figures["published_fidelity_std"] = published
    figures["classical_help"] = runs[0]["classical_help"]
    statuses = {run["status"] for run in runs}
    figures["status"] = statuses.pop() if len(statuses) == 1 else unfinished_in_words(runs)
    for name in ("cause", "warnings"):
        # Of several seeds, the one with the most to say speaks for all.
        figures[name] = max((run[name] or "" for run in runs), key=len).replace("\n", " ")
    return figures | {"run_id": " ".join(run["run_id"] for run in runs)}
