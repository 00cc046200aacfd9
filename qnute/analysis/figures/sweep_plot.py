"""One number for each run, plotted against a swept parameter."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from qnute.analysis.figures.arrangement import Arrangement
from qnute.analysis.figures.canvas import LOG_FLOOR, Canvas, Style
from qnute.analysis.formatting import cut, for_matplotlib
from qnute.analysis.study_data import Row, value_text
from qnute.analysis.table_rows import deviation

Getter = Callable[[Row], float | None]

MANY_VALUES = 12
_NARROW = 0.25  # of the figure's width
_X_LABELS = {"qubits": "Qubits n", "domain_size": "Unitary size D", "shots": "Shots per setting"}


@dataclass(frozen=True)
class Baseline:
    label: str
    value: Getter
    style: Style


@dataclass(frozen=True)
class Measure:
    label: str
    value: Getter
    baselines: Sequence[Baseline] = ()
    log: bool = True
    spread: Getter | None = None  # the error bar of a lone run


def axis_label(name: str) -> str:
    return _X_LABELS.get(name, name.replace("_", " ").capitalize())


class XAxis:
    """Numbers stand at their values, and anything else in a row."""

    def __init__(self, name: str, runs: Sequence[Row]) -> None:
        self._name = name
        self.numeric = all(type(run[name]) in (int, float) for run in runs)
        self._words = list(dict.fromkeys(value_text(run, name) for run in runs))
        self._places = {word: place for place, word in enumerate(self._words)}
        self.values = sorted({self.position(run) for run in runs}) or [0]
        self._stepped = not self.numeric or name in ("qubits", "domain_size", "assets")
        self.log = not self._stepped and self.values[-1] >= 15 * self.values[0] > 0

    def position(self, run: Row) -> float:
        return float(run[self._name] if self.numeric else self._places[value_text(run, self._name)])

    def nudge(self, positions: "pd.Index[float]", offset: float) -> "pd.Index[float]":
        """Move points sideways, so that no error bar hides another.

        Only where every value has a tick of its own, and so cannot be misread.
        """
        return positions + offset if self._stepped else positions

    def decorate(self, axes: Axes) -> None:
        axes.set_xlabel(axis_label(self._name))
        if self.log:
            axes.set_xscale("log")
        elif not self.numeric:
            gap = max(1, len(self._words) // MANY_VALUES)
            words = [for_matplotlib(cut(word or "n/a", 20)) for word in self._words[::gap]]
            slanted: Style = {"rotation": 30, "ha": "right"} if len("".join(words)) > 16 else {}
            axes.set_xticks(range(0, len(self._words), gap), words, **slanted)
        elif len(self.values) == 1 or self._stepped:
            axes.set_xticks(self.values[:: math.ceil(len(self.values) / MANY_VALUES)])
        else:
            is_narrow = axes.get_position().width < _NARROW
            axes.xaxis.set_major_locator(MaxNLocator(3 if is_narrow else 5))
        # The same limits in every panel, whichever of the values it has.
        low, high = self.values[0], self.values[-1]
        if self.log:
            axes.set_xlim(low / 1.4, high * 1.4)
        else:
            margin = 0.4 if self._stepped else 0.05 * (high - low) or 1
            axes.set_xlim(low - margin, high + margin)


def plot_sweep(arrangement: Arrangement, x: str, measures: Sequence[Measure]) -> Canvas:
    canvas, x_axis = Canvas(arrangement, rows=len(measures)), XAxis(x, arrangement.runs)
    for title, panel in arrangement.panels.items():
        for axes, measure in zip(canvas.panels[title], measures, strict=True):
            for label, runs in panel.items():
                centre = (len(arrangement.series) - 1) / 2
                points = seed_statistics(canvas, runs, x_axis.position, measure)
                points.index = x_axis.nudge(points.index, 0.06 * (canvas.position(label) - centre))
                draw_points(canvas, axes, label, points)
            for baseline in measure.baselines:
                _draw_baseline(canvas, axes, x_axis, panel, baseline)
            axes.set(ylabel=measure.label, yscale="log" if measure.log else "linear")
            x_axis.decorate(axes)
            if not x_axis.numeric:  # there is nothing between two names
                for line in axes.lines:
                    line.set(linestyle="none", marker=line.get_marker() or "_")
    return canvas


def seed_statistics(
    canvas: Canvas, runs: Sequence[Row], position: Getter, measure: Measure
) -> pd.DataFrame:
    """The mean and the ends of the error bar at each position."""
    seeds: dict[float, list[tuple[float, float | None]]] = {}
    for run in runs:
        if (value := measure.value(run)) is not None and not math.isnan(value):
            shown = max(value, LOG_FLOOR) if measure.log else value
            spread = measure.spread(run) if measure.spread else None
            seeds.setdefault(position(run) or 0.0, []).append((shown, spread))
    points = np.empty((len(seeds), 3))
    for row, x in enumerate(sorted(seeds)):
        values, spreads = zip(*seeds[x], strict=True)
        mean, bar = sum(values) / len(values), deviation(values) or spreads[0] or 0
        if len(values) > 1:
            canvas.notes.append("Points are means over seeds, ± their deviation.")
        # A log axis cannot show a bar that reaches zero, so it stops at the lowest seed.
        points[row] = mean, max(mean - bar, min(values)) if measure.log else mean - bar, mean + bar
    return pd.DataFrame(points, pd.Index(sorted(seeds), dtype=float), ["mean", "low", "high"])


def draw_points(canvas: Canvas, axes: Axes, label: str, points: pd.DataFrame) -> None:
    style = canvas.style(label)
    canvas.explain(label or "QNUTE", style)
    axes.plot(points.index, points["mean"], markevery=max(1, len(points) // MANY_VALUES), **style)
    if (points["low"] == points["high"]).all():
        return
    if len(points) > 3 * MANY_VALUES:
        axes.fill_between(
            points.index, points["low"], points["high"], color=style["color"], alpha=0.2
        )
    else:
        axes.vlines(points.index, points["low"], points["high"], style["color"], linewidth=0.8)


def _draw_baseline(
    canvas: Canvas, axes: Axes, x_axis: XAxis, panel: dict[str, list[Row]], baseline: Baseline
) -> None:
    """One line if all series share it, else one for each."""
    measure = Measure(baseline.label, baseline.value, log=False)
    means = {
        label: seed_statistics(canvas, runs, x_axis.position, measure)["mean"].to_dict()
        for label, runs in panel.items()
    }
    if not (lines := {label: line for label, line in means.items() if line}):
        return
    merged = {x: y for line in reversed(lines.values()) for x, y in line.items()}
    points = (point for line in lines.values() for point in line.items())
    shared = all(math.isclose(y, merged[x], rel_tol=0.02) for x, y in points)
    for label, line in ({"": merged} if shared else lines).items():
        style = baseline.style
        if not shared:
            style = canvas.baseline_style(label, style)
        x, y = zip(*sorted(line.items()), strict=True)
        if len(x) == 1 and len(x_axis.values) == 1:
            axes.axhline(y[0], **style)
        else:
            dash: Style = {"markersize": 14, "markeredgewidth": style["linewidth"]}
            axes.plot(x, y, marker="_" if len(x) == 1 else "", **dash, **style)
    canvas.explain(baseline.label, baseline.style)
