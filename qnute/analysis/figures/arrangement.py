"""Giving every swept parameter a place in a figure: the x axis, a line style, or a panel."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cache
from typing import TypeVar

import numpy as np

from qnute.analysis.study_data import (
    Row,
    StudyData,
    shared_help,
    short_name,
    unfinished_in_words,
    value_text,
)
from qnute.analysis.table_rows import implied_axes

MOST_SERIES = 8
# A page holds so many plots, side by side and one above the other.
MOST_COLUMNS, MOST_LINES = 4, 6
# Further axes share the line styles only while the lines stay this few.
_FEW_SERIES = 4
_MANY_RUNS, _EXCERPT = 500, 4  # plots
_LONG_TITLE, _LONG_NOTE = 64, 130  # characters
_NAMED_BY_VALUE = (
    *("option", "method", "stepper", "estimator"),
    *("backend", "device", "circuit", "problem", "exercise", "barrier_type"),
)
_HELP = "classical_help"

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


class _Labels:
    """Each parameter's words for each run, worked out once."""

    def __init__(self, runs: Sequence[Row], by_size: bool = False) -> None:
        self.runs = runs
        self.of: Callable[[str], list[str]] = cache(
            lambda name: [_label(run, name, by_size) for run in runs]
        )

    def variety(self, *names: str) -> int:
        return len(set(zip(*map(self.of, names), strict=True))) or 1

    def follows(self, name: str, leaders: Sequence[str]) -> bool:
        return self.variety(*leaders, name) == self.variety(*leaders)

    def joined(self, names: Sequence[str]) -> list[str]:
        rows = zip(*map(self.of, names), strict=True) if names else [()] * len(self.runs)
        return [", ".join(filter(None, texts)) for texts in rows]

    def is_numeric(self, name: str) -> bool:
        return all(type(run[name]) in (int, float) for run in self.runs)

    def essential(self, names: Sequence[str]) -> list[str]:
        """Without those that the others imply. The first are the last to go."""
        kept = list(names)
        for name in reversed(names):
            others = [other for other in kept if other != name]
            if self.follows(name, [other for other in others if self._covers(other, name)]):
                kept = others
        return kept

    def _covers(self, other: str, name: str) -> bool:
        """Whether it applies wherever `name` does. A reader can tell nothing from its absence."""
        return all(theirs for theirs, own in zip(self.of(other), self.of(name), strict=True) if own)

    def spelt_out(self, names: Sequence[str], owners: Sequence[str]) -> list[str]:
        """Notes on the parameters that no label shows, for the lines or panels that have them."""
        notes, settings = [], [name for name in names if name != _HELP]
        if settings:
            said = self._owners(self.joined(settings), owners)
            notes.append(" ".join(f"With {who}: {what}." for what, who in said.items() if what))
            if len(notes[0]) > _LONG_NOTE:
                notes = [differing_in_words(settings)]
        if _HELP in names:
            said = self._owners([run[_HELP] for run in self.runs], owners)
            kinds = "; ".join(f"{kind} with {who}" for kind, who in said.items())
            notes.insert(0, f"Classical help: {kinds}.")
        return notes

    def _owners(self, texts: Sequence[str], owners: Sequence[str]) -> dict[str, str]:
        found: dict[str, dict[str, None]] = {}
        for text, owner in zip(texts, owners, strict=True):
            found.setdefault(text, {})[owner] = None
        return {text: " or ".join(own) for text, own in found.items()}


def with_free_axes(data: StudyData) -> tuple[StudyData, list[str]]:
    """The data with fewer axes, and notes on those that no label will show.

    An axis that has one value for each method, or for each contract, only describes it.
    """
    view, labels, implied = copy(data), _Labels(data.runs), implied_axes(data)
    view.axes = [name for name in data.axes if name not in implied]
    if "assets" in data.axes and labels.follows("qubits", ["assets"]):
        view.axes = [name for name in view.axes if name != "qubits"]  # which only count the assets
    for leader in dict.fromkeys(["method", "option", "qubits", *data.axes]):
        if leader not in view.axes:
            continue
        followers = [
            name
            for name in view.axes
            if name not in (leader, "method", "option")
            and labels.follows(name, [leader])
            and (leader in ("method", "option") or labels.follows(leader, [name]))
        ]
        view.also_differing = [*followers, *view.also_differing]
        view.axes = [name for name in view.axes if name not in followers]
    return view, [differing_in_words(implied)] if implied else []


def differing_in_words(names: Sequence[str]) -> str:
    return f"The runs also differ in {', '.join(map(short_name, names))}."


def arrange(
    data: StudyData,
    runs: Sequence[Row],
    *,
    x: str | None = None,
    prefer: Sequence[str] = (),
    share: bool = True,
    as_lines: bool = True,
    rows: int = 1,
    most_panels: int | None = None,
) -> Arrangement:
    """Runs that end up together differ only in `x` and in their seed.

    `prefer` names the axes that should become lines. Without `share`, only one does. Each panel
    is to have `rows` plots. A legend names only what tells its lines apart, and a note the rest.
    """
    finished, notes = _finished(runs)
    by_size = len({run["qubits"] for run in runs}) > 1 and "assets" not in data.axes
    labels, room = _Labels(finished, by_size), MOST_COLUMNS * (MOST_LINES // rows)
    free = [name for name in data.axes if name != x and labels.variety(name) > 1]
    others = [name for name in (*data.also_differing, _HELP) if name != x and name not in free]
    others = [name for name in others if labels.variety(name) > 1]
    if x and (along := [name for name in (*free, *others) if _goes_with(labels, name, x)]):
        notes += labels.spelt_out(along, _named(labels, [x]))
        free, others = ([name for name in own if name not in along] for own in (free, others))
    lines: list[str] = []
    for name in sorted(free, key=lambda name: [*prefer, name].index(name)):
        few = share and labels.variety(*lines, name) <= _FEW_SERIES
        if as_lines and name not in ("option", "problem") and (not lines or few):
            lines.append(name)
    # A panel for each is better than lines left out.
    if labels.variety(*lines) > MOST_SERIES and labels.variety(*free) <= room:
        lines = []
    # The contract titles a panel even if there is only one.
    titled = [name for name in dict.fromkeys(["option", *free]) if name not in (*lines, x)]
    varying = [labels.of(name) for name in titled if labels.variety(name) > 1]
    for name in others:
        if name not in titled:
            (titled if labels.follows(name, titled) or not as_lines else lines).append(name)
    legend = _legend(labels, lines, notes)
    titles = _titles(labels, titled, notes)
    in_order = sorted(dict.fromkeys(legend), key=lambda label: "D = n" in label)
    series = _at_most(in_order, MOST_SERIES, "lines", notes)
    panels: dict[str, dict[str, list[Row]]] = {}
    for run, title, label in zip(finished, titles, legend, strict=True):
        if label in series:
            panels.setdefault(title, {}).setdefault(label, []).append(run)
    if max(map(len, panels), default=0) > _LONG_TITLE:
        room = min(room, (MOST_COLUMNS - 1) * (MOST_LINES - 2))
    if len(finished) > _MANY_RUNS and (len(panels) > room or len(series) < len(in_order)):
        room = max(2, _EXCERPT // rows)  # a crowded page would still be a small part of the study
    panels = dict(_at_most(list(panels.items()), most_panels or room, "panels", notes))
    parts = {title: tuple(part[at] for part in varying) for at, title in enumerate(titles)}
    places = _places({title: parts[title] for title in panels}, MOST_LINES // rows)
    return Arrangement(series, panels, notes, places)


def one_panel(runs: Sequence[Row], axes: Sequence[str]) -> Arrangement:
    """With a series for each set of values of these axes, and of classical help."""
    finished, notes = _finished(runs)
    labels = _Labels(finished)
    legend = _legend(labels, [name for name in (*axes, _HELP) if labels.variety(name) > 1], notes)
    series = _at_most(list(dict.fromkeys(legend)), MOST_SERIES, "series", notes)
    lines: dict[str, list[Row]] = {label: [] for label in series}
    for run, label in zip(finished, legend, strict=True):
        lines.get(label, []).append(run)
    return Arrangement(series, {"": lines}, notes, {"": (0, 0)})


def _finished(runs: Sequence[Row]) -> tuple[list[Row], list[str]]:
    """Those that a figure can show, with notes on the others and on shared classical help."""
    finished = [run for run in runs if run["status"] == "ok"]
    unfinished = unfinished_in_words(runs, "runs ")
    notes = [shared_help(finished), unfinished and f"Not shown: {unfinished}."]
    return finished, list(filter(None, notes))


def _goes_with(labels: _Labels, name: str, x: str) -> bool:
    """Whether a place on the x axis says it all, so that it must not break a line in parts."""
    if not labels.follows(name, [x]) or name == "option":
        return False
    if labels.is_numeric(x):
        return labels.is_numeric(name) and labels.follows(x, [name])
    return labels.variety(x) <= MOST_SERIES


def _named(labels: _Labels, names: list[str]) -> list[str]:
    absent = f"no {' or '.join(map(short_name, names))}" if names else ""
    return [label or absent for label in labels.joined(names)]


def _legend(labels: _Labels, names: list[str], notes: list[str]) -> list[str]:
    telling = labels.essential(names)
    legend = _named(labels, telling)
    if _HELP in names and _HELP not in telling and len(set(legend)) > MOST_SERIES:
        telling, legend = [_HELP, *telling], labels.joined([_HELP, *telling])  # no note holds all
    implied = [name for name in names if name not in telling]
    # The shortest way to name the lines concerned is by one parameter, if one will do.
    for leader in [*([name] for name in telling), telling]:
        if own := [name for name in implied if labels.follows(name, leader)]:
            notes += labels.spelt_out(own, _named(labels, leader))
            implied = [name for name in implied if name not in own]
    return legend


def _titles(labels: _Labels, names: list[str], notes: list[str]) -> list[str]:
    """They have more room than a legend, so only long ones lose what the rest implies."""
    if max(map(len, titles := labels.joined(names)), default=0) <= _LONG_TITLE:
        return titles
    telling = labels.essential(names)
    kept = [name for name in names if name in (*telling, "option") and name != _HELP]
    if _HELP in names:
        few = (name for name in kept if labels.variety(name) <= MOST_SERIES)
        if leader := next((name for name in few if labels.follows(_HELP, [name])), None):
            notes += labels.spelt_out([_HELP], _named(labels, [leader]))
        else:
            kept.insert(0, _HELP)  # where no cut can reach it
    if implied := [name for name in names if name not in (*kept, _HELP)]:
        notes += labels.spelt_out(implied, _named(labels, telling))
    return labels.joined(kept)


def _places(parts: dict[str, tuple[str, ...]], most_rows: int) -> dict[str, tuple[int, int]]:
    """The columns follow one parameter and the rows the rest, if that fills half the grid."""
    count = len(next(iter(parts.values()), ()))
    grids: dict[int, dict[str, tuple[int, int]]] = {}  # by their size
    for across in reversed(range(count if count > 1 else 0)):
        keys = {
            title: (own[:across] + own[across + 1 :], own[across]) for title, own in parts.items()
        }
        rows, columns = (list(dict.fromkeys(side)) for side in zip(*keys.values(), strict=True))
        fits = len(columns) <= MOST_COLUMNS and len(rows) <= most_rows
        if fits and len(parts) == len(set(keys.values())) > len(rows) * len(columns) / 2:
            places = {
                title: (rows.index(it[0]), columns.index(it[1])) for title, it in keys.items()
            }
            grids.setdefault(len(rows) * len(columns), places)
    return grids[min(grids)] if grids else in_reading_order(list(parts), most_rows)


def in_reading_order(titles: Sequence[str], most_rows: int) -> dict[str, tuple[int, int]]:
    widths = range(2 if len(titles) in (2, 4) else 3, MOST_COLUMNS)
    width = next((it for it in widths if len(titles) <= it * most_rows), MOST_COLUMNS)
    return {title: divmod(at, width) for at, title in enumerate(titles)}


def _label(run: Row, name: str, by_size: bool) -> str:
    if name == "domain_size" and by_size and run[name] == run["qubits"]:
        return "D = n"
    text = value_text(run, name)
    if not text or (name in _NAMED_BY_VALUE and run[name] is not None):
        return text
    return f"{short_name(name)}{':' if name == _HELP else ' ='} {text}"


def _at_most(items: list[Item], limit: int, kind: str, notes: list[str]) -> list[Item]:
    if len(items) <= limit:
        return items
    notes.append(f"Only {limit} of {len(items):,} {kind} are shown.")
    return [items[index] for index in np.linspace(0, len(items) - 1, limit).round().astype(int)]
