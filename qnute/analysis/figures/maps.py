"""Results on two axes, as maps of the value and of its error, with a slice through the spot."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from qnute.analysis.figures.arrangement import arrange
from qnute.analysis.figures.canvas import REFERENCE, Canvas, Style
from qnute.analysis.figures.references import slice_height, slice_of
from qnute.analysis.study_data import Row, StudyData, axis_names, group_by, problem_of

_MOST_MAPS = 5
# Grids reach far past the spot, where nothing happens. The maps end at this multiple of it.
_VIEW = 2.5


def maps(data: StudyData) -> Canvas:
    flat = [run for run in data.runs if len(axis_names(run)) == 2]
    runs = [seeds[0] for seeds in group_by(flat, data.axes)]
    arrangement = arrange(data, runs, most_panels=_MOST_MAPS, as_lines=False)
    canvas = Canvas(arrangement, rows=3, across=True)
    for title, panel in arrangement.panels.items():
        [[run]] = panel.values()
        table, column = ("prices", "price") if problem_of(run).priced else ("solution", "value")
        rows = data.rows_of(table, [run], last_step=True).to_pandas()
        _draw_run(canvas, canvas.panels[title], run, rows, column)
    return canvas


def _draw_run(canvas: Canvas, panel: list[Axes], run: Row, rows: pd.DataFrame, column: str) -> None:
    has_closed_form = rows[f"exact_{column}"].notna().all()
    truth = f"exact_{column}" if has_closed_form else f"grid_{column}"
    against = "closed form" if has_closed_form else "grid's exact solution"
    cut, height = slice_of(run, rows), slice_height(run, rows)
    if spot := problem_of(run).spot(run):
        rows = rows[
            (rows["x"] <= _view(rows["x"], spot[0])) & (rows["y"] <= _view(rows["y"], spot[1]))
        ]
        cut = cut[cut["x"] <= rows["x"].max()]
    x_name, y_name = axis_names(run)
    x, y = np.unique(rows["x"]), np.unique(rows["y"])
    value, exact = (rows[name].to_numpy().reshape(len(y), len(x)) for name in (column, truth))
    largest = float(np.abs(value - exact).max()) or 1e-16
    for axes, values, label, colours in [
        (panel[0], value, column.capitalize(), {"cmap": "viridis"}),
        (panel[1], value - exact, "Error", {"cmap": "RdBu_r", "vmin": -largest, "vmax": largest}),
    ]:
        mesh = axes.pcolormesh(x, y, values, shading="gouraud", rasterized=True, **colours)  # type: ignore[arg-type]
        bar = canvas.figure.colorbar(mesh, ax=axes, location="right")
        bar.set_label(label, fontsize=7)
        bar.formatter.set_powerlimits((-2, 4))  # type: ignore[attr-defined]
        axes.hlines(height, x[0], x[-1], color="0.5", linewidth=0.6)
        if spot:
            axes.scatter(*spot, marker="+", color="tab:red")
        axes.set(xlabel=x_name, ylabel=y_name)
    style: Style = canvas.style("") | {"markevery": max(1, len(cut) // 8)}
    panel[2].plot(cut["x"], cut[column], **style)
    panel[2].plot(cut["x"], cut[truth], **REFERENCE)
    panel[2].set(xlabel=x_name, ylabel=f"{column.capitalize()} on the grey line")
    canvas.explain("QNUTE", canvas.style(""))
    canvas.explain(against, REFERENCE)
    canvas.notes.append(f"The error is against the {against}.")


def _view(points: "pd.Series[float]", spot: float) -> float:
    """Where a map ends. A spot at 0 would leave it empty, so it keeps a few lines of the grid."""
    lines = np.unique(points)
    return float(max(_VIEW * spot, lines[len(lines) // 2]))
