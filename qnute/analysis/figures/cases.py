"""The one figure of a study whose cases form no sweep: errors by row, or against each sample."""

from dataclasses import replace
from operator import itemgetter
from statistics import fmean, median

import numpy as np

from qnute.analysis.figures.arrangement import Arrangement, in_reading_order, one_panel
from qnute.analysis.figures.canvas import FROZEN, LOG_FLOOR, Canvas, Style
from qnute.analysis.figures.sweep_plot import Measure, axis_label, seed_statistics
from qnute.analysis.figures.sweeps import largest_error
from qnute.analysis.formatting import cut, for_matplotlib, on_one_line
from qnute.analysis.study_data import DISTRUST, Row, StudyData, group_by, own_result, value_text
from qnute.analysis.table_rows import telling_axes

Case = tuple[tuple[str, ...], list[Row]]

_MOST_ROWS, _ROW_HEIGHT, _LONGEST_NAME = 45, 0.16, 34
_MOST_PARAMETERS = 12
_MANY_POINTS = 300
_AT_THE_SPOT = Measure("Error at the spot", lambda run: own_result(run, "spot_error"))
_PALE: Style = {"color": FROZEN["color"], "linestyle": "none", "zorder": 1}


def errors_by_row(data: StudyData) -> Canvas:
    arrangement = one_panel(data.runs, telling_axes(data))
    series = {run["run_id"]: label for label, runs in _lines(arrangement).items() for run in runs}
    cases = list(data.cases[1].items())
    if len(cases) > _MOST_ROWS:
        arrangement.notes.append(
            f"Only the {_MOST_ROWS} of {len(cases):,} rows with the largest errors are shown."
        )
        worst = dict(sorted(cases, key=lambda case: -_worst(case[1]))[:_MOST_ROWS])
        cases = [case for case in cases if case[0] in worst]
    measures = [_AT_THE_SPOT, largest_error(data)]
    if all(_AT_THE_SPOT.value(run) is None for run in data.runs):
        del measures[0]
    canvas = Canvas(arrangement, rows=len(measures), wide=True)
    canvas.figure.set_figheight(max(2.2, 1 + _ROW_HEIGHT * len(cases)))
    placed = [
        run | {"place": at}
        for at, (_, runs) in enumerate(cases)
        for run in runs
        if run["run_id"] in series
    ]
    [panel] = canvas.panels.values()
    for axes, measure in zip(panel, measures, strict=True):
        for label in arrangement.series:
            own = [run for run in placed if series[run["run_id"]] == label]
            points = seed_statistics(canvas, own, itemgetter("place"), measure)
            style: Style = canvas.style(label) | {"linestyle": "none"}
            canvas.explain(label or "QNUTE", style, anew=True)
            axes.plot(points["mean"], points.index, **style)
            axes.hlines(points.index, points["low"], points["high"], style["color"], linewidth=0.8)
        axes.set(xlabel=measure.label, ylim=(len(cases) - 0.4, -0.6))
        axes.set_yticks(range(len(cases)), [])
        axes.grid(axis="y", color="0.92")
        axes.set_axisbelow(True)
    frozen = [(max(run["frozen_price_error"], LOG_FLOOR), run["place"]) for run in placed]
    if frozen:
        mark: Style = _PALE | {"marker": "|", "markersize": 7, "markeredgewidth": 2}
        panel[-1].plot(*zip(*frozen, strict=True), **mark)
        canvas.explain("frozen state", mark)
    for axes in panel:
        if any(np.size(line.get_xdata()) for line in axes.lines):
            axes.set_xscale("log")
    panel[0].set_yticks(range(len(cases)), _row_names(canvas, data, cases))
    return canvas


def samples(data: StudyData) -> Canvas:
    sampled, measure = data.shape.together, largest_error(data)
    whole = one_panel(data.runs, [name for name in data.axes if name not in sampled])
    titles = {axis_label(name): name for name in sampled[:_MOST_PARAMETERS]}
    if len(sampled) > len(titles):
        whole.notes.append(f"Only {len(titles)} of {len(sampled)} sampled parameters are shown.")
    panels = dict.fromkeys(titles, _lines(whole))
    canvas = Canvas(replace(whole, panels=panels, places=in_reading_order(list(titles), 4)))
    size = 1.5 if len(whole.runs) > _MANY_POINTS else 3
    dots: Style = {"linestyle": "none", "markersize": size, "markeredgewidth": size / 5}
    pale: Style = _PALE | dots | {"marker": "+"}
    for label, runs in _lines(whole).items():
        seeds, style = group_by(runs, data.axes), canvas.style(label) | dots
        if len(seeds) < len(runs):
            canvas.notes.append("Points are means over seeds.")
        errors = [_mean(own, "price_error") for own in seeds]
        frozen = [_mean(own, "frozen_price_error") for own in seeds]
        for title, name in titles.items():
            [axes], x = canvas.panels[title], [own[0][name] for own in seeds]
            axes.plot(x, errors, **style)
            axes.plot(x, frozen, **pale)
        canvas.explain(label or "QNUTE", style | {"markersize": 4}, anew=True)
    canvas.explain("frozen state", pale | {"markersize": 4})
    for title, name in titles.items():
        [axes] = canvas.panels[title]
        axes.set_title("", loc="left")
        axes.set(xlabel=title, ylabel=measure.label)
        if values := [run[name] for run in whole.runs if run[name] is not None]:
            # Samples that are even on a log scale crowd at the low end of a linear one.
            is_crowded = median(values) - min(values) < (max(values) - min(values)) / 4
            axes.set(xscale="log" if is_crowded and min(values) > 0 else "linear", yscale="log")
    canvas.notes.append("Each panel shows every sample.")
    return canvas


def _lines(arrangement: Arrangement) -> dict[str, list[Row]]:
    return arrangement.panels[""]


def _mean(runs: list[Row], name: str) -> float:
    return max(fmean(run[name] for run in runs), LOG_FLOOR)


def _worst(runs: list[Row]) -> float:
    return max(run["price_error"] if run["status"] == "ok" else float("inf") for run in runs)


def _row_names(canvas: Canvas, data: StudyData, cases: list[Case]) -> list[str]:
    names, shared = [], [it for it in ("problem", "option", "barrier_type") if it in data.axes]
    for labels, runs in cases:
        texts = [value_text(runs[0], it) for it in shared if len(group_by(runs, [it])) == 1]
        contract = " ".join(text for text in texts if text not in ("", "black_scholes"))
        name = ": ".join(filter(None, [", ".join(filter(None, labels)), contract]))
        name = cut(on_one_line(name), _LONGEST_NAME)
        if all(run["status"] != "ok" for run in runs):
            name += f" ({runs[0]['status']})"
        elif any(DISTRUST in (run["warnings"] or "") for run in runs):
            name += " *"
            canvas.notes.append("* Not to be trusted: see the table's note.")
        names.append(for_matplotlib(name))
    return names
