"""Figures with one curve for each run: along the grid, or along time."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from qnute.algebra.vectors import unit_rows
from qnute.analysis.boundaries import boundaries_of, exercisable
from qnute.analysis.figures.arrangement import Arrangement, arrange
from qnute.analysis.figures.canvas import FROZEN, LOG_FLOOR, REFERENCE, Canvas, Style
from qnute.analysis.figures.references import Curve, distinct, slice_of, true_curve
from qnute.analysis.figures.sweeps import chain_prices
from qnute.analysis.study_data import Row, StudyData, axis_names, group_by, own_result, problem_of
from qnute.types import Values

_STRIKE: Style = {"color": "0.7", "linewidth": 0.6, "linestyle": "-"}
_MARKERS_PER_CURVE = 8


def prices(data: StudyData) -> Canvas:
    """The paper's Figure 1, or else a chain's prices against the strike."""
    if data.shape.kind == "chain" and all(run["spot"] is not None for run in data.runs):
        return chain_prices(data)
    runs = [run for run in data.runs if problem_of(run).priced]
    canvas, arrangement = _final_values(data, runs, "prices", "price")
    for title, panel in arrangement.panels.items():
        [axes], members = canvas.panels[title], [run for runs in panel.values() for run in runs]
        axes.set(xlabel=axis_names(members[0])[0], ylabel="Option price")
        strikes = {strike for run in members for strike in problem_of(run).strikes(run)}
        for strike in strikes:
            axes.axvline(strike, zorder=0, **_STRIKE)
            canvas.explain("strike", _STRIKE)
        # An automatic grid reaches far past the strikes, where prices are straight lines.
        reach = 2 * max([*strikes, *(run["spot"] or 0 for run in members)])
        if reach and all(run["x_max"] is None for run in members):
            _zoom(axes, reach)
    return canvas


def solution(data: StudyData) -> Canvas:
    runs = [run for run in data.runs if not problem_of(run).priced]
    canvas, arrangement = _final_values(data, runs, "solution", "value")
    for title, panel in arrangement.panels.items():
        first = next(iter(panel.values()))[0]
        label = "u at the last step" if problem_of(first).on_grid else "Re u at the last step"
        canvas.panels[title][0].set(xlabel=axis_names(first)[0], ylabel=label)
    return canvas


def fidelity_time(data: StudyData) -> Canvas:
    arrangement = arrange(data, data.runs, prefer=["qubits", "domain_size"], share=False)
    canvas = Canvas(arrangement)
    rows = data.rows_of("fidelities", arrangement.runs).to_pandas()
    for name in ("fidelity", "frozen_fidelity"):
        rows[name] = (1 - rows[name]).clip(lower=LOG_FLOOR)
    # Without noise or smoothing step 0 is exact, and a log axis cannot show that.
    rows = rows[rows["step"] > 0]
    for axes, lines in _panels(canvas, arrangement, rows):
        _draw(canvas, axes, lines, "tau", "fidelity")
        frozen = {label: line.drop_duplicates("tau") for label, line in lines.items()}
        ends = [line["frozen_fidelity"].iloc[-1] for line in frozen.values()]
        shared = np.allclose(ends, ends[0], rtol=0.02, atol=0)
        for label, line in list(frozen.items())[: 1 if shared else None]:
            style = FROZEN if shared else canvas.baseline_style(label, FROZEN)
            axes.plot(line["tau"], line["frozen_fidelity"], **style)
        canvas.explain("frozen state", FROZEN)
        axes.set(xlabel="Time τ", ylabel="1 − fidelity", yscale="log")
    return canvas


def expectation(data: StudyData) -> Canvas:
    runs = [run for run in data.runs if not problem_of(run).on_grid]
    arrangement = arrange(data, runs, prefer=["domain_size", "method"])
    canvas = Canvas(arrangement)
    rows = data.rows_of("fidelities", arrangement.runs).to_pandas()
    for axes, lines in _panels(canvas, arrangement, rows):
        _draw(canvas, axes, lines, "tau", "expectation")
        axes.set(xlabel="Time τ", ylabel="Re ⟨L⟩")
    for title, panel in arrangement.panels.items():
        energies = {own_result(run, "exact_energy") for runs in panel.values() for run in runs}
        for energy in energies - {None}:
            canvas.panels[title][0].axhline(-energy, **REFERENCE)
            canvas.explain("minus the ground energy", REFERENCE)
    return canvas


def exercise_boundary(data: StudyData) -> Canvas:
    arrangement = arrange(data, exercisable(data), prefer=["exercise", "dividends"])
    canvas, rows = Canvas(arrangement), boundaries_of(data, arrangement.runs).to_pandas()
    for title, panel in arrangement.panels.items():
        [axes], members = canvas.panels[title], [run for runs in panel.values() for run in runs]
        for label, runs in panel.items():
            own = rows[rows["run_id"].isin([run["run_id"] for run in runs])]
            # Points alone, as a line would bridge the times at which exercise never pays.
            style: Style = canvas.style(label) | {"linestyle": "none"}
            canvas.explain(label or "QNUTE", style)
            size = 4 if len(own) <= 4 * _MARKERS_PER_CURVE else 1.5
            axes.plot(own["time"], own[["below", "above"]], markersize=size, **style)
        for strike in {strike for run in members for strike in problem_of(run).strikes(run)}:
            axes.axhline(strike, zorder=0, **_STRIKE)
        canvas.explain("strike", _STRIKE)
        last = max(run["maturity"] for run in members)
        axes.set(xlabel="Years from today", ylabel="Asset price", xlim=(-0.02 * last, 1.02 * last))
    canvas.notes.append("Exercise pays beyond the points, away from the strike.")
    return canvas


def _final_values(
    data: StudyData, runs: list[Row], table: str, column: str
) -> tuple[Canvas, Arrangement]:
    others = [name for name in data.axes if name != "domain_size"]
    largest = []
    for group in group_by(runs, others):
        most = max(run["domain_size"] or 0 for run in group)
        largest += [run for run in group if (run["domain_size"] or 0) == most]
    # As in the paper, a sweep over both n and D shows its best D for each n.
    reduced = "qubits" in data.axes and len(largest) < len(runs)
    shown, unlabelled = (largest, "domain_size") if reduced else (runs, None)
    arrangement = arrange(data, shown, x=unlabelled, prefer=["qubits", "domain_size"], share=False)
    canvas = Canvas(arrangement)
    if reduced:
        exact = all(run["domain_size"] == run["qubits"] for run in shown)
        canvas.notes.append(f"Shown: {'D = n' if exact else 'the largest D'} for each n.")
    rows = data.rows_of(table, arrangement.runs, last_step=True).to_pandas()
    by_id = {run["run_id"]: run for run in arrangement.runs}
    for run in (run for run in arrangement.runs if own_result(run, "norm_error") is not None):
        own = rows["run_id"] == run["run_id"]
        for name in ("value", "grid_value"):
            [state] = unit_rows(rows.loc[own, [name, f"{name}_imag"]].to_numpy().reshape(1, -1))
            rows.loc[own, name] = state[::2]
        canvas.notes.append("A search for the ground state is shown normalised.")
    if rows["y"].notna().any():
        rows = pd.concat(
            slice_of(by_id[str(run_id)], own) for run_id, own in rows.groupby("run_id", sort=False)
        )
        canvas.notes.append("Several axes are cut through the spot, or else the middle.")
    for axes, lines in _panels(canvas, arrangement, rows):
        references = _draw_references(canvas, axes, lines, by_id, column)
        _draw(canvas, axes, lines, "x", column)
        _keep_in_view(canvas, axes, np.concatenate([values for _, values in references]))
    return canvas, arrangement


def _panels(
    canvas: Canvas, arrangement: Arrangement, rows: pd.DataFrame
) -> Iterator[tuple[Axes, dict[str, pd.DataFrame]]]:
    places = rows.groupby("run_id").indices
    for title, panel in arrangement.panels.items():
        lines = {
            label: rows.iloc[np.concatenate([places[run["run_id"]] for run in panel[label]])]
            for label in arrangement.series
            if label in panel
        }
        yield canvas.panels[title][0], lines


def _draw(canvas: Canvas, axes: Axes, lines: dict[str, pd.DataFrame], x: str, y: str) -> None:
    for label, line in lines.items():
        gap = max(1, line[x].nunique() // _MARKERS_PER_CURVE)
        # Staggered markers keep curves visible where they coincide.
        style = canvas.style(label)
        style["markevery"] = canvas.position(label) * gap // 5 % gap, gap
        if line["run_id"].nunique() == 1:
            axes.plot(line[x], line[y], **style)
        else:
            seeds = line.groupby(x)[y].agg(["mean", "min", "max"])
            axes.plot(seeds.index, seeds["mean"], **style)
            band: Style = {"color": style["color"], "alpha": 0.2, "linewidth": 0}
            axes.fill_between(seeds.index, seeds["min"], seeds["max"], **band)
            canvas.notes.append("Lines are means over seeds, and bands their full range.")
        canvas.explain(label or "QNUTE", canvas.style(label))


def _draw_references(
    canvas: Canvas, axes: Axes, lines: dict[str, pd.DataFrame], runs: dict[str, Row], column: str
) -> list[Curve]:
    has_closed_form = all(line[f"exact_{column}"].notna().all() for line in lines.values())
    name = "closed form" if has_closed_form else "grid's exact solution"
    truth = f"exact_{column}" if has_closed_form else f"grid_{column}"
    curves = {}
    for label, line in lines.items():
        first = line[line["run_id"] == line["run_id"].iloc[0]]
        stored = first["x"].to_numpy(), first[truth].to_numpy()
        true = true_curve(runs[first["run_id"].iloc[0]]) if has_closed_form else None
        curves[label] = true or stored
    kept = distinct(curves)
    for label, curve in kept.items():
        style = REFERENCE if len(kept) == 1 else canvas.baseline_style(label, REFERENCE)
        axes.plot(*curve, zorder=3, gid="reference", **style)
    canvas.explain(name, REFERENCE)
    return list(kept.values())


def _keep_in_view(canvas: Canvas, axes: Axes, truth: Values) -> None:
    """A run that has gone far wrong must not flatten the others."""
    low, high = axes.get_ylim()
    margin = np.abs(truth).max()
    if high > truth.max() + 2 * margin or low < truth.min() - 2 * margin:
        axes.set_ylim(max(low, truth.min() - margin / 2), min(high, truth.max() + margin / 2))
        canvas.notes.append("Some curves leave the frame.")


def _zoom(axes: Axes, right: float) -> None:
    if right >= axes.get_xlim()[1]:
        return
    curves = [np.transpose(line.get_xydata()) for line in axes.lines if line.get_zorder() > 0]
    visible = np.concatenate([np.append(y[x <= right], np.interp(right, x, y)) for x, y in curves])
    low, high = axes.get_ylim()
    margin = 0.05 * np.ptp(visible)
    axes.set(
        xlim=(0, right), ylim=(max(low, visible.min() - margin), min(high, visible.max() + margin))
    )
