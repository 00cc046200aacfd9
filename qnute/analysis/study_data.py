"""A study's results, as tables and figures read them."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from qnute.analysis.formatting import HELP_IN_WORDS
from qnute.analysis.shape import Shape, shape_of
from qnute.declarations import ALWAYS, Parameters
from qnute.inputs.words import DAYS_A_YEAR, format_value
from qnute.problems.base import Problem
from qnute.registry import PARAMETERS, REGISTRY
from qnute.run.spec import automatic_values
from qnute.store.parquet import open_table, with_columns_of
from qnute.store.schemas import runs_schema
from qnute.study.questions import Questions

Row = dict[str, Any]
Labelled = tuple[list[str], dict[tuple[str, ...], list[Row]]]

DISTRUST = "do not trust"  # in the warning of an inaccurate run
_LONGEST_PLAIN_TIME = 8  # characters; a time between two dates has some 18
_OPTION_TITLES = {"bull": "Bull spread", "bear": "Bear spread"} | {
    name: name.replace("_", " ").capitalize()
    for name in ("call", "put", "straddle", "strangle", "butterfly", "digital_call", "digital_put")
}

_UNAIDED_SERIES = "No classical help, but for the first coefficients and the sum of the series."
_WITH_EVENTS = (
    "Classical help: a classical computer held the state, and applied each exercise or dividend."
)
_NORM_FROM_A_MODE = " With rescale: {}, the norm comes from one mode's known decay."


class _StoredRow(Row):
    """It remembers what is slow to work out, as labels ask for it again and again."""

    @cached_property
    def parameters(self) -> Parameters:
        return _assembled(self)


class StudyData:
    def __init__(self, folder: Path, questions: Questions | None = None) -> None:
        self.folder, self.questions = folder, questions or Questions.stored_in(folder)
        self._remedy = f"Delete {folder / 'runs.parquet'} and run the study again."
        with open_table(folder / "runs.parquet", self._remedy) as (file, notes):
            stored = with_columns_of(file.read(), runs_schema())
        columns = {
            name: column.to_pylist() if column.null_count < len(column) else [None] * len(column)
            for name, column in zip(stored.schema.names, stored.columns, strict=True)
        }
        rows = zip(*columns.values(), strict=True)
        self.runs: list[Row] = [_StoredRow(zip(columns, row, strict=True)) for row in rows]
        self.has_seeds = "seed" in notes["axes"]
        # Seeds repeat an experiment, so they become error bars. Nothing else is ever averaged.
        self.axes: list[str] = [name for name in notes["axes"] if name != "seed"]
        self.also_differing = _also_differing(self.runs, notes["axes"])
        self._has_sheet = notes.get("sheet", False)

    @cached_property
    def shape(self) -> Shape:
        return shape_of(
            self.runs, self.axes, is_sheet=self._has_sheet, has_labels=bool(self.kept[0])
        )

    @cached_property
    def kept(self) -> Labelled:
        """The sheet's kept headings, and the runs that carry each set of labels."""
        return self._by_labels(numbered=False) if self._has_sheet else ([], {(): self.runs})

    @cached_property
    def cases(self) -> Labelled:
        """As `kept`, but unrelated contracts are numbered unless their labels tell them apart."""
        together = self.shape.together
        if self.shape.kind != "unrelated" or all(
            len(group_by(runs, together)) == 1 for runs in self.kept[1].values()
        ):
            return self.kept
        if self._has_sheet:
            return self._by_labels(numbered=True)
        groups = enumerate(group_by(self.runs, together), start=1)
        return ["case"], {(str(number),): runs for number, runs in groups}

    def _by_labels(self, *, numbered: bool) -> Labelled:
        with open_table(self.folder / "cases.parquet", self._remedy) as (file, _):
            cases = file.read()
        # Its columns are the row's number, the labels and the run's id.
        headings = cases.schema.names[0 if numbered else 1 : -1]
        by_id = {run["run_id"]: run for run in self.runs}
        groups: dict[tuple[str, ...], dict[str, Row]] = {}
        for case in cases.to_pylist():
            labels = tuple(str(case[heading]) for heading in headings)
            groups.setdefault(labels, {})[case["run_id"]] = by_id[case["run_id"]]
        return headings, {labels: list(runs.values()) for labels, runs in groups.items()}

    def rows_of(self, table: str, runs: Sequence[Row], *, last_step: bool = False) -> pa.Table:
        """Only these runs' rows are ever held, however large the study."""
        ids = pa.array([run["run_id"] for run in runs], pa.string())
        ends = pa.array([run["steps"] for run in runs], pa.int64())
        parts = []
        with open_table(self.folder / f"{table}.parquet", self._remedy) as (file, _):
            for batch in file.iter_batches():
                which = pc.index_in(batch["run_id"], ids)
                wanted = (
                    pc.equal(batch["step"], ends.take(which)) if last_step else which.is_valid()
                )
                parts.append(batch.filter(wanted))
            return pa.Table.from_batches(parts, file.schema_arrow)


def _also_differing(runs: Sequence[Row], axes: Sequence[str]) -> list[str]:
    """What tells runs apart without being swept, such as a device that only some backends have."""

    def differs(name: str) -> bool:
        values = {run[name] for run in runs}
        if name == "domain_size" and all(run[name] in (None, run["qubits"]) for run in runs):
            return False
        if PARAMETERS[name].implied and PARAMETERS[name].default is None and len(values) > 1:
            return any(
                run[name] != automatic_values(parameters_of(run)).get(name)
                for run in runs
                if run[name] is not None
            )
        # That a parameter stands at its default wherever it applies goes without saying.
        plain = {None, PARAMETERS[name].default} if name != "shots" else {None}
        return len(values) > 1 and not values <= plain

    return [name for name in PARAMETERS if name not in (*axes, "seed") and differs(name)]


def parameters_of(run: Row) -> Parameters:
    """Without the paths of its files, which the tables do not hold."""
    return run.parameters if isinstance(run, _StoredRow) else _assembled(run)


def _assembled(run: Row) -> Parameters:
    parameters = REGISTRY.assemble(
        {name: run[name] for name in PARAMETERS if run[name] is not None}
    )
    parameters.definitions = json.loads(run["definitions"] or "{}")
    return parameters


def own_result(run: Row, name: str) -> Any:
    """None if a plug-in has taken the name, which then means something else."""
    return None if name in REGISTRY.taken else run.get(name)


def problem_of(run: Row) -> type[Problem]:
    problem: type[Problem] = REGISTRY.find("problem", run["problem"])
    return problem


def axis_names(run: Row) -> list[str]:
    names: list[str] = json.loads(run["axes"] or "[]")
    return names or ["Asset price x" if problem_of(run).priced else "x"]


def shared_help(runs: Sequence[Row]) -> str | None:
    """A sentence on the runs' `classical_help`, or None if it differs between them."""
    kinds = {run["classical_help"] for run in runs}
    rescales = {run["rescale"] for run in runs if run["basis"] == "spectral"}
    if kinds == {"propagator"} and any(_has_events(run) for run in runs):
        return _WITH_EVENTS
    if kinds == {"none"} and rescales:
        known = " or ".join(sorted(rescales - {"norm"}))
        return _UNAIDED_SERIES + (_NORM_FROM_A_MODE.format(known) if known else "")
    return HELP_IN_WORDS.get(kinds.pop(), "") if len(kinds) == 1 else None if kinds else ""


def _has_events(run: Row) -> bool:
    return own_result(run, "exercise") not in (None, "european") or bool(
        own_result(run, "dividends")
    )


def how_judged(runs: Iterable[Row]) -> str:
    """Sentences for the runs whose errors are not plainly against a closed form."""
    finished = [run for run in runs if run["status"] == "ok"]
    formless = [run for run in finished if run["grid_error"] is None and problem_of(run).on_grid]
    at_spot = any(own_result(run, "spot_error") is not None for run in formless)
    sentences = {
        "Runs with no closed form on the grid leave out the grid's own error"
        + (", except in the price at the spot." if at_spot else "."): formless,
        "A basket is judged by quasi-Monte Carlo, and its payoff's coefficients cost a classical "
        "computer about as much as its price.": [
            run for run in finished if own_result(run, "sampling_error") is not None
        ],
        "A ground state's errors are those of the normalised state.": [
            run for run in finished if own_result(run, "norm_error") is not None
        ],
    }
    return " ".join(sentence for sentence, concerned in sentences.items() if concerned)


def unfinished_in_words(runs: Sequence[Row], noun: str = "") -> str:
    """Such as "1 of 3 diverged"; empty if every run is ok."""
    counts = Counter(run["status"] for run in runs if run["status"] != "ok")
    return ", ".join(f"{count} of {len(runs)} {noun}{status}" for status, count in counts.items())


def value_text(run: Row, name: str) -> str:
    """Empty if the parameter does not apply to the run."""
    if run[name] is not None:
        text = format_value(run[name])
        if name == "shots" and re.fullmatch("[1-9]0{5,}", text):
            return f"{text[0]}e{len(text) - 1}"
        if name == "maturity" and len(text) > _LONGEST_PLAIN_TIME:
            days = round(run[name] * DAYS_A_YEAR)
            return f"{days} days" if days / DAYS_A_YEAR == run[name] else text
        return _OPTION_TITLES.get(text, text) if name == "option" else text
    if name not in PARAMETERS:
        return "not recorded"
    applies = PARAMETERS[name].applies
    return PARAMETERS[name].unset if applies is ALWAYS or applies.holds(parameters_of(run)) else ""


def short_name(name: str) -> str:
    symbol = PARAMETERS[name].symbol if name in PARAMETERS else None
    return symbol or name.replace("_", " ")


def group_by(runs: Iterable[Row], names: Sequence[str]) -> list[list[Row]]:
    """Runs that agree in these parameters, in the study's own order."""
    groups: dict[tuple[str, ...], list[Row]] = {}
    for run in runs:
        groups.setdefault(tuple(value_text(run, name) for name in names), []).append(run)
    return list(groups.values())
