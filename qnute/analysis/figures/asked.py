"""The figures that a study asks for: its target's, and any column against any other."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from qnute.analysis.figures.arrangement import MOST_SERIES, Arrangement, in_reading_order
from qnute.analysis.figures.canvas import Canvas, Style
from qnute.analysis.formatting import for_matplotlib
from qnute.analysis.study_data import (
    Row,
    StudyData,
    group_by,
    shared_help,
    short_name,
    unfinished_in_words,
    value_text,
)
from qnute.analysis.target_tables import label_of
from qnute.analysis.targets import answer, goal_in_words
from qnute.inputs.words import shorten
from qnute.registry import PARAMETERS
from qnute.study.questions import FigureRequest

_LAWS: dict[str, Style] = {"power": {"linestyle": "--"}, "exponential": {"linestyle": ":"}}
_MISSED: Style = {"marker": r"$\uparrow$", "markersize": 9, "linestyle": "none"}
_LOG_FROM = 30  # times the least value
_MOST_MARKED, _MOST_WORDS = 30, 24
_MEMBER = "member of the figure"  # a column that no table has
_MOST_PLOTS, _MOST_ROWS = 12, 4


def targets(data: StudyData) -> Canvas:
    target = data.questions.target
    assert target is not None
    every = {label_of(each.answers[0], target): each for each in answer(data, target)}
    series, title = dict(list(every.items())[:MOST_SERIES]), f"For {goal_in_words(target)}"
    canvas = Canvas(_arrangement({title: {label: [] for label in every}}, 1, data.runs))
    [axes] = canvas.panels[title]
    for label, each in series.items():
        style, frame = canvas.style(label), pd.DataFrame(each.answers)
        met, missed = frame[frame["met"]], frame[~frame["met"]]
        points: Style = style | {"linestyle": "none"}
        axes.plot(met[target.against], met[target.cost].astype(float), **points)
        canvas.explain(label or "the cheapest run that met it", points, anew=True)
        if len(missed):
            most = missed["most_tried"].astype(float)
            axes.plot(missed[target.against], most, color=style["color"], **_MISSED)
            canvas.explain("not met with this much", _MISSED | {"color": "black"})
        for growth in each.growths:
            sizes = np.linspace(met[target.against].min(), met[target.against].max())
            line: Style = _LAWS[growth.law] | {"color": style["color"], "linewidth": 0.9}
            axes.plot(sizes, growth.cost_at(sizes), **line)
            canvas.explain(growth.in_words(short_name(target.against)), line)
    if any(each.growths for each in series.values()):
        canvas.notes.append("The lines are fits of the cost's growth, with 95% intervals.")
    tried = pd.Series([row[target.against] for each in series.values() for row in each.answers])
    costs = pd.Series([value for line in axes.lines for value in np.ravel(line.get_ydata())])
    _decorate(axes, "x", target.against, tried)
    _decorate(axes, "y", target.cost, costs, "log" if (costs.dropna() > 0).all() else None)
    return canvas


def requested(data: StudyData, request: FigureRequest) -> Canvas:
    """Only seeds are averaged. Whatever else would put two points at one x gets its own line."""
    headings, labelled = data.kept
    runs = [
        run | {name: text for name, text in zip(headings, labels, strict=True) if name not in run}
        for labels, alike in labelled.items()
        for run in alike
    ]
    # Two rows of a sheet may be one run, which is drawn twice only if their labels are shown.
    keys = ["run_id", request.x, *request.lines, *request.panels]
    distinct = {tuple(map(run.get, keys)): run for run in runs}.values()
    runs = [run | {_MEMBER: at} for at, run in enumerate(distinct)]
    finished = [run for run in runs if run["status"] == "ok"]
    lines = _line_columns(data, request, finished)
    panels = {
        _label(panel[0], request.panels): {
            _label(line[0], lines): line for line in group_by(panel, lines)
        }
        for panel in group_by(finished, request.panels)
    }
    arrangement = _arrangement(panels, len(request.y), runs)
    canvas = Canvas(arrangement, rows=len(request.y))
    points = _points(data, request, arrangement.runs)
    for title, panel in arrangement.panels.items():
        for axes, y in zip(canvas.panels[title], request.y, strict=True):
            for label, members in panel.items():
                own = points[points[_MEMBER].isin([run[_MEMBER] for run in members])]
                varying = [name for name in data.axes if len(group_by(members, [name])) > 1]
                _draw_line(canvas, axes, label, own.assign(y=own[y]), len(varying) <= 1)
            _decorate(axes, "x", request.x, points["along"], request.x_scale)
            _decorate(axes, "y", y, points[y], request.y_scale)
            if axes.get_yscale() == "log" and (points[y] <= 0).any():
                canvas.notes.append("A logarithmic axis leaves out values of 0 or less.")
    for y in request.y:
        if lacking := points.loc[points[y].isna() | points["along"].isna(), "run_id"].nunique():
            canvas.notes.append(f"Not shown where {request.x} or {y} is missing: {lacking} runs.")
    return canvas


def _line_columns(data: StudyData, request: FigureRequest, runs: list[Row]) -> list[str]:
    lines, is_of_runs = list(request.lines), request.table == "runs"
    if is_of_runs and request.x not in PARAMETERS:
        return lines  # each run has its own x
    for name in data.axes:
        fixed = [*request.panels, *lines, *[request.x] * is_of_runs]
        if len(group_by(runs, [*fixed, name])) > len(group_by(runs, fixed)):
            lines.append(name)
    return lines


def _points(data: StudyData, request: FigureRequest, runs: list[Row]) -> pd.DataFrame:
    """Rows that share a `point` differ only in their seed."""
    is_apart = request.x in ("seed", *data.kept[0])
    experiments = group_by(
        runs, [*data.axes, *[request.x] * (is_apart and request.table == "runs")]
    )
    members = [run | {"point": at} for at, own in enumerate(experiments) for run in own]
    names = list(dict.fromkeys([request.x, *request.y]))
    frame = pd.DataFrame(members, columns=[_MEMBER, "run_id", "point"])
    if request.table != "runs" and (data.folder / f"{request.table}.parquet").exists():
        rows = data.rows_of(request.table, runs, last_step=request.table != "fidelities")
        frame = frame.merge(rows.to_pandas(), on="run_id")
    else:
        frame[names] = pd.DataFrame(members if request.table == "runs" else [], columns=names)
    x = frame[request.x]
    if is_text := any(isinstance(value, str | bool) for value in x):
        x = x.map(lambda value: None if pd.isna(value) else str(value))
    return frame.assign(
        point=frame["point"] + len(experiments) * frame.groupby(_MEMBER).cumcount(),
        along=pd.Categorical(x, x.dropna().unique()) if is_text else x.astype(float),
        **{name: frame[name].astype(float) for name in request.y},
    )


def _draw_line(canvas: Canvas, axes: Axes, label: str, rows: pd.DataFrame, is_joined: bool) -> None:
    rows, is_text = rows.dropna(subset=["along", "y"]), rows["along"].dtype == "category"
    rows = rows.assign(x=rows["along"].cat.codes if is_text else rows["along"])
    seeds = rows.groupby("point").agg(
        x=("x", "mean"), y=("y", "mean"), spread=("y", "std"), least=("y", "min")
    )
    seeds = seeds.sort_values("x")
    style: Style = canvas.style(label) | (
        {} if is_joined and not is_text else {"linestyle": "none"}
    )
    gap = max(1, len(seeds) // _MOST_MARKED) if style["linestyle"] != "none" else 1
    axes.plot(seeds["x"], seeds["y"], markevery=gap, **style)
    if seeds["spread"].notna().any():
        bars = seeds.dropna()[::gap]
        # A bar that reached zero would leave a logarithmic axis, so it stops at the lowest seed.
        low = bars["y"] - bars["spread"]
        low = low.where((low > 0) | (bars["least"] <= 0), bars["least"])
        axes.vlines(bars["x"], low, bars["y"] + bars["spread"], style["color"], linewidth=0.8)
        canvas.notes.append("Points are means over seeds, and bars their standard deviation.")


def _decorate(
    axes: Axes, which: str, name: str, values: "pd.Series[float]", scale: str | None = None
) -> None:
    axis = axes.xaxis if which == "x" else axes.yaxis
    axis.set_label_text(for_matplotlib(name))
    if values.dtype == "category":
        words = [for_matplotlib(shorten(word)) for word in values.cat.categories]
        gap = math.ceil(len(words) / _MOST_WORDS) or 1
        axis.set_ticks(list(range(0, len(words), gap)), words[::gap], rotation=30, ha="right")
        axes.set_xlim(-0.5, len(words) - 0.5)
        return
    known = values.dropna()
    is_wide = len(known) > 0 and known.max() >= _LOG_FROM * known.min() > 0
    if (scale == "log" and (known > 0).any()) or (is_wide and scale is None):
        axes.set(**{f"{which}scale": "log"})
    elif (known % 1 == 0).all():
        axis.set_major_locator(MaxNLocator(6, integer=True))


def _label(run: Row, names: Sequence[str]) -> str:
    texts = {name: value_text(run, name) for name in names}
    return ", ".join(
        f"{short_name(name)} = {shorten(text)}" for name, text in texts.items() if text
    )


def _arrangement(
    panels: dict[str, dict[str, list[Row]]], rows: int, runs: list[Row]
) -> Arrangement:
    """With as much as fits a page, and notes on the rest."""
    labels = list(dict.fromkeys(label for panel in panels.values() for label in panel))
    series, titles = labels[:MOST_SERIES], list(panels)[: _MOST_PLOTS // rows]
    notes = [
        f"Only the first {len(kept)} of {len(every)} {kind} are shown."
        for kind, kept, every in (("lines", series, labels), ("panels", titles, panels))
        if len(kept) < len(every)
    ]
    if unfinished := unfinished_in_words(runs, "runs "):
        notes.append(f"Not shown: {unfinished}.")
    kinds = " or ".join(sorted({run["classical_help"] for run in runs}))
    mixed = f"The runs differ in their classical help: {kinds}."
    notes += filter(None, [mixed if (words := shared_help(runs)) is None else words])
    shown = {
        title: {label: own for label, own in panels[title].items() if label in series}
        for title in titles
    }
    return Arrangement(series, shown, notes, in_reading_order(titles, _MOST_ROWS))
