"""Giving every swept parameter a place in a figure: the x axis, a line style, or a panel."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from qnute.analysis.study_data import (
    Row,
    StudyData,
    group_by,
    shared_help,
    short_name,
    unfinished_in_words,
    value_text,
)

MOST_SERIES = 8
MOST_PANELS = 24
# Further axes share the line styles only while the lines stay this few.
_FEW_SERIES = 4
_MOST_COLUMNS = 4
# So many followers would crowd a title, and so few cases can be spelt out in a note.
_LEAST_IN_A_NOTE, _MOST_CASES = 3, 4
_NAMED_BY_VALUE = (
    *("option", "method", "stepper", "estimator"),
    *("backend", "device", "circuit", "problem", "exercise"),
)

Item = TypeVar("Item")


@dataclass(frozen=True)
class Arrangement:
    series: list[str]  # every label, in order
    panels: dict[str, dict[str, list[Row]]]  # by title, then by series
    notes: list[str]  # what was left out
    places: dict[str, tuple[int, int]]  # each panel's row and column

    @property
    def runs(self) -> list[Row]:
        return [run for panel in self.panels.values() for runs in panel.values() for run in runs]


def with_free_axes(data: StudyData) -> tuple[StudyData, list[str]]:
    """The data with fewer axes, and notes on those that no label will show.

    An axis that has one value for each method, or for each contract, only describes it.
    """
    view, notes = copy(data), []
    if "assets" in data.axes and len(group_by(data.runs, ["assets", "qubits"])) == len(
        group_by(data.runs, ["assets"])
    ):
        view.axes = [name for name in data.axes if name != "qubits"]  # which only count the assets
    for leader in dict.fromkeys(["method", "option", *data.axes]):
        if leader not in view.axes:
            continue
        cases = group_by(data.runs, [leader])
        followers = [
            name
            for name in view.axes
            if name != leader and len(group_by(data.runs, [leader, name])) == len(cases)
        ]
        if leader in ("method", "option"):
            view.also_differing = [*followers, *view.also_differing]
        elif (
            len(followers) >= _LEAST_IN_A_NOTE
            and len(cases) <= _MOST_CASES
            and not {"method", "option", "qubits", "domain_size"}.intersection(followers)
        ):
            for run, *_ in cases:
                texts = {short_name(name): value_text(run, name) for name in (leader, *followers)}
                first, *rest = (f"{name} = {text or 'n/a'}" for name, text in texts.items())
                notes.append(f"With {first}: {', '.join(rest)}.")
        else:
            continue
        view.axes = [name for name in view.axes if name not in followers]
    return view, notes


def arrange(
    data: StudyData,
    runs: Sequence[Row],
    *,
    x: str | None = None,
    prefer: Sequence[str] = (),
    share: bool = True,
    as_lines: bool = True,
    most_panels: int | None = None,
) -> Arrangement:
    """Runs that end up together differ only in `x` and in their seed.

    `prefer` names the axes that should become lines. Without `share`, only one does. What
    differs between the runs without being swept only joins the labels.
    """
    finished = [run for run in runs if run["status"] == "ok"]
    notes = []
    if len(finished) < len(runs):
        notes.append(f"Not shown: {unfinished_in_words(runs, 'runs ')}.")
    by_size = len({run["qubits"] for run in runs}) > 1 and "assets" not in data.axes

    def labelled(names: Sequence[str]) -> list[str]:
        parts = ((_label(run, name, by_size) for name in names) for run in finished)
        return [", ".join(filter(None, texts)) for texts in parts]

    def variety(*names: str) -> int:
        return len(set(labelled(names)))

    free = [name for name in data.axes if name != x and variety(name) > 1]
    lines: list[str] = []
    for name in sorted(free, key=lambda name: [*prefer, name].index(name)):
        few = share and variety(*lines, name) <= _FEW_SERIES
        if as_lines and name not in ("option", "problem") and (not lines or few):
            lines.append(name)
    # A sheet of unrelated cases is better off with a panel for each than with lines left out.
    if variety(*lines) > MOST_SERIES and variety(*free) <= MOST_PANELS:
        lines = []
    # The contract titles a panel even if there is only one.
    titled = [name for name in dict.fromkeys(["option", *free]) if name not in (*lines, x)]
    varying = [labelled([name]) for name in titled if variety(name) > 1]
    if help_in_words := shared_help(finished):
        notes.append(help_in_words)
    swept_lines = list(lines)
    for name in (*data.also_differing, "classical_help"):
        if name != x and name not in (*lines, *titled) and variety(name) > 1:
            in_titles = variety(*titled, name) == variety(*titled)
            (titled if in_titles else lines).append(name)
    labels = labelled(lines)
    if any(labels):
        absent = f"no {' or '.join(map(short_name, swept_lines or lines))}"
        labels = [label or absent for label in labels]
    in_order = sorted(dict.fromkeys(labels), key=lambda label: "D = n" in label)
    series = _at_most(in_order, MOST_SERIES, "lines", notes)
    panels: dict[str, dict[str, list[Row]]] = {}
    for run, title, label in zip(finished, labelled(titled), labels, strict=True):
        if label in series:
            panels.setdefault(title, {}).setdefault(label, []).append(run)
    panels = dict(_at_most(list(panels.items()), most_panels or MOST_PANELS, "panels", notes))
    parts = {
        title: tuple(part[at] for part in varying) for at, title in enumerate(labelled(titled))
    }
    return Arrangement(series, panels, notes, _places({title: parts[title] for title in panels}))


def _places(parts: dict[str, tuple[str, ...]]) -> dict[str, tuple[int, int]]:
    """The columns follow one parameter and the rows the rest, if that fills half the grid."""
    count = len(next(iter(parts.values()), ()))
    for across in reversed(range(count if count > 1 else 0)):
        keys = {
            title: (own[:across] + own[across + 1 :], own[across]) for title, own in parts.items()
        }
        rows, columns = (list(dict.fromkeys(side)) for side in zip(*keys.values(), strict=True))
        if len(columns) <= _MOST_COLUMNS and len(rows) * len(columns) < 2 * len(parts):
            return {
                title: (rows.index(row), columns.index(column))
                for title, (row, column) in keys.items()
            }
    width = 2 if len(parts) in (2, 4) else 3
    return {title: divmod(at, width) for at, title in enumerate(parts)}


def _label(run: Row, name: str, by_size: bool) -> str:
    if name == "domain_size" and by_size and run[name] == run["qubits"]:
        return "D = n"
    text = value_text(run, name)
    if not text or (name in _NAMED_BY_VALUE and run[name] is not None):
        return text
    return f"{short_name(name)}{':' if name == 'classical_help' else ' ='} {text}"


def _at_most(items: list[Item], limit: int, kind: str, notes: list[str]) -> list[Item]:
    if len(items) <= limit:
        return items
    notes.append(f"Only {limit} of {len(items)} {kind} are shown; the table has every run.")
    return [items[index] for index in np.linspace(0, len(items) - 1, limit).round().astype(int)]
