"""The fidelity table's content: one row for each combination of the swept values."""

from itertools import filterfalse
from statistics import fmean, stdev
from typing import NamedTuple

from qnute.analysis.published import published_fidelity
from qnute.analysis.study_data import Row, StudyData, group_by, unfinished_in_words
from qnute.registry import PARAMETERS, REGISTRY
from qnute.registry.built_in import BUILT_IN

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


def key_columns(data: StudyData) -> list[str]:
    """The paper's three, and whatever else was swept."""
    wanted = {"option", "qubits", "domain_size", *data.axes, *data.also_differing}
    used = (name for name in PARAMETERS if name in wanted)
    return [name for name in used if any(run[name] is not None for run in data.runs)]


def table_rows(data: StudyData) -> list[TableRow]:
    """A run that two rows of a sheet gave is there once under the labels of each."""
    labelled, added = data.kept[1], _plugin_columns(data.runs)
    return [
        TableRow(labels, runs[0], _figures(runs, data.has_seeds), _means(runs, added))
        for labels, alike in labelled.items()
        for runs in group_by(alike, data.axes)
    ]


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
            figures[f"{name}_seed_std"] = stdev(values) if len(values) > 1 else None
    published = published_fidelity(runs[0])
    figures["published_fidelity_mean"], figures["published_fidelity_std"] = published
    figures["classical_help"] = runs[0]["classical_help"]
    statuses = {run["status"] for run in runs}
    figures["status"] = statuses.pop() if len(statuses) == 1 else unfinished_in_words(runs)
    for name in ("cause", "warnings"):
        # Of several seeds, the one with the most to say speaks for all.
        figures[name] = max((run[name] or "" for run in runs), key=len).replace("\n", " ")
    return figures | {"run_id": " ".join(run["run_id"] for run in runs)}
