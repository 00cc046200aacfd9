"""Giving every swept parameter a place in a figure: the x axis, a line style, or a panel."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from qnute.analysis.study_data import (
    Row,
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
_NAMED_BY_VALUE = (
    *("option", "method", "stepper", "estimator"),
    *("backend", "device", "circuit", "problem"),
)

Item = TypeVar("Item")


@dataclass(frozen=True)
class Arrangement:
    series: list[str]  # every label, in order
    panels: dict[str, dict[str, list[Row]]]  # by title, then by series
    notes: list[str]  # what was left out

    @property
    def runs(self) -> list[Row]:
        return [run for panel in self.panels.values() for runs in panel.values() for run in runs]


def arrange(
    runs: Sequence[Row],
    axes: Sequence[str],
    *,
    x: str | None = None,
    prefer: Sequence[str] = (),
    share: bool = True,
) -> Arrangement:
    """Runs that end up together differ only in `x` and in their seed.

    `prefer` names the axes that should become lines. Without `share`, only one does.
    """
    finished = [run for run in runs if run["status"] == "ok"]
    notes = []
    if len(finished) < len(runs):
        notes.append(f"Not shown: {unfinished_in_words(runs, 'runs ')}.")
    by_size = len({run["qubits"] for run in runs}) > 1

    def labelled(names: Sequence[str]) -> list[str]:
        parts = ((_label(run, name, by_size) for name in names) for run in finished)
        return [", ".join(filter(None, texts)) for texts in parts]

    free = [name for name in axes if name != x and len(set(labelled([name]))) > 1]
    lines: list[str] = []
    for name in sorted(free, key=lambda name: [*prefer, name].index(name)):
        few = share and len(set(labelled([*lines, name]))) <= _FEW_SERIES
        if name not in ("option", "problem") and (not lines or few):
            lines.append(name)
    # A sheet of unrelated cases is better off with a panel for each than with lines left out.
    if len(set(labelled(lines))) > MOST_SERIES and len(set(labelled(free))) <= MOST_PANELS:
        lines = []
    # The contract titles a panel even if there is only one.
    titled = [name for name in dict.fromkeys(["option", *free]) if name not in (*lines, x)]
    if help_in_words := shared_help(finished):
        notes.append(help_in_words)
    elif help_in_words is None:
        mixed_panels = any(shared_help(panel) is None for panel in group_by(finished, titled))
        (lines if mixed_panels else titled).append("classical_help")
    labels = labelled(lines)
    if any(labels):
        labels = [label or f"no {' or '.join(map(short_name, lines))}" for label in labels]
    series = _at_most(_in_order(labels), MOST_SERIES, "lines", notes)
    panels: dict[str, dict[str, list[Row]]] = {}
    for run, title, label in zip(finished, labelled(titled), labels, strict=True):
        if label in series:
            panels.setdefault(title, {}).setdefault(label, []).append(run)
    return Arrangement(
        series, dict(_at_most(list(panels.items()), MOST_PANELS, "panels", notes)), notes
    )


def _label(run: Row, name: str, by_size: bool) -> str:
    if name == "domain_size" and by_size and run[name] == run["qubits"]:
        return "D = n"
    text = value_text(run, name)
    if not text or (name in _NAMED_BY_VALUE and run[name] is not None):
        return text
    return f"{short_name(name)}{':' if name == 'classical_help' else ' ='} {text}"


def _in_order(labels: list[str]) -> list[str]:
    return sorted(dict.fromkeys(labels), key=lambda label: "D = n" in label)


def _at_most(items: list[Item], limit: int, kind: str, notes: list[str]) -> list[Item]:
    if len(items) <= limit:
        return items
    notes.append(f"Only {limit} of {len(items)} {kind} are shown; the table has every run.")
    return [items[index] for index in np.linspace(0, len(items) - 1, limit).round().astype(int)]
