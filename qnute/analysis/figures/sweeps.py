"""Figures with one point for each run."""

from dataclasses import replace
from operator import itemgetter
from statistics import fmean

import numpy as np

from qnute.analysis.catalog import LEAST_POINTS_FOR_ORDER
from qnute.analysis.figures.arrangement import MOST_SERIES, arrange
from qnute.analysis.figures.canvas import FROZEN, REFERENCE, Canvas
from qnute.analysis.figures.sweep_plot import (
    Baseline,
    Measure,
    draw_points,
    plot_sweep,
    seed_statistics,
)
from qnute.analysis.study_data import Row, StudyData, group_by, problem_of, short_name

_FROZEN_ERROR = Baseline("frozen state", itemgetter("frozen_price_error"), FROZEN)
_GRID_ERROR = Baseline("grid's error", itemgetter("grid_error"), REFERENCE)
_READOUT_NOISE = Baseline(
    "read-out's own noise", itemgetter("readout_error"), REFERENCE | {"linestyle": (0, (1, 2))}
)
_ERROR = Measure("Error", itemgetter("price_error"), [_GRID_ERROR, _FROZEN_ERROR])
_INFIDELITY = Measure(
    "1 − mean fidelity",
    lambda run: 1 - run["fidelity_mean"],
    [Baseline("frozen state", lambda run: 1 - run["frozen_fidelity_mean"], FROZEN)],
)
_LINES = ("domain_size", "method", "grid", "backend")
# Above this, fidelities crowd together at 1 on a linear axis.
_CROWDED = 0.9


def fidelity(data: StudyData) -> Canvas:
    """The paper's Figure 2, with the frozen baseline."""
    x = _x_axis(data)
    arrangement = arrange(data.runs, data.axes, x=x, prefer=_LINES)
    if all(run["fidelity_mean"] > _CROWDED for run in arrangement.runs):
        return plot_sweep(arrangement, x, [_INFIDELITY])
    frozen = Baseline("frozen state", itemgetter("frozen_fidelity_mean"), FROZEN)
    spread = None if data.has_seeds else itemgetter("fidelity_std")
    measure = Measure("Mean fidelity", itemgetter("fidelity_mean"), [frozen], False, spread)
    canvas = plot_sweep(arrangement, x, [measure])
    for axes in canvas.figure.axes:
        axes.set_ylim(max(axes.get_ylim()[0], -0.02), 1.04)
    if spread:
        canvas.notes.append("Bars: the standard deviation over all steps, cut off at the frame.")
    return canvas


def price_error(data: StudyData) -> Canvas:
    x = _x_axis(data)
    measure = replace(_error(data), value=itemgetter("algorithm_error"))
    canvas = plot_sweep(arrange(data.runs, data.axes, x=x, prefer=_LINES), x, [measure])
    canvas.notes.append("Markers: the algorithm's error, against the exact solution on the grid.")
    return canvas


def convergence(data: StudyData) -> Canvas:
    runs = [run for run in data.runs if problem_of(run).on_grid]
    arrangement = arrange(runs, data.axes, x="qubits", prefer=_LINES)
    canvas = plot_sweep(arrangement, "qubits", [replace(_error(data), baselines=())])
    for title, panel in arrangement.panels.items():
        [axes] = canvas.panels[title]
        for label, members in panel.items():
            if (order := fitted_order(members)) is not None:
                axes.plot([], [], label=f"order {order:.2f}", **canvas.style(label))
        if axes.get_legend_handles_labels()[0]:
            # Room below the curves, so that the orders cover none of them.
            low, high = axes.get_ylim()
            axes.set_ylim(low * (low / high) ** (0.1 * len(panel)), high)
            axes.legend(loc="lower left", frameon=False, fontsize=7, labelspacing=0.2)
    canvas.notes.append("The order p is the least-squares fit of error ∝ 2^(−p·n).")
    return canvas


def fitted_order(runs: list[Row]) -> float | None:
    points = [(run["qubits"], run["price_error"]) for run in runs if run["price_error"] > 0]
    if len({qubits for qubits, _ in points}) < LEAST_POINTS_FOR_ORDER:
        return None
    qubits, errors = np.array(points).T
    return -float(np.polyfit(qubits, np.log2(errors), 1)[0])


def locality(data: StudyData) -> Canvas:
    runs = [run for run in data.runs if run["domain_size"] is not None]
    arrangement = arrange(runs, data.axes, x="domain_size", prefer=["method"])
    return plot_sweep(arrangement, "domain_size", [_INFIDELITY, _error(data)])


def shots(data: StudyData) -> Canvas:
    runs = [run for run in data.runs if run["shots"] is not None]
    lines = ["estimator", "stepper", "backend", "qubits"]
    arrangement = arrange(runs, data.axes, x="shots", prefer=lines)
    baselines = [_READOUT_NOISE, _FROZEN_ERROR]
    error = Measure("The algorithm's error", itemgetter("algorithm_error"), baselines)
    return plot_sweep(arrangement, "shots", [_INFIDELITY, error])


def cost(data: StudyData) -> Canvas:
    """Accuracy against what it took. Each line follows the parameter that buys it."""
    effort = ("shots", "max_rotations", "steps", "domain_size", "qubits")
    along = next((name for name in effort if name in data.axes), None)
    arrangement = arrange(data.runs, data.axes, x=along, prefer=["backend", "device", "pick"])
    costs = {"two_qubit_gates": "Two-qubit gates in the largest circuit"}
    if all(run["total_shots"] for run in arrangement.runs):
        costs["total_shots"] = "Total shots"
    else:
        costs["rotations"] = "Rotations"
    canvas, measure = Canvas(arrangement, rows=len(costs)), _error(data)
    for title, panel in arrangement.panels.items():
        for axes, (column, name) in zip(canvas.panels[title], costs.items(), strict=True):
            for label, runs in panel.items():
                groups = group_by(runs, [along] if along else [])
                numbered = [run | {"place": at} for at, group in enumerate(groups) for run in group]
                points = seed_statistics(canvas, numbered, itemgetter("place"), measure)
                spent = [max(fmean(run[column] for run in group), 1) for group in groups]
                draw_points(canvas, axes, label, points.set_axis(spent).sort_index(kind="stable"))
            axes.set(xlabel=name, ylabel=measure.label, xscale="log", yscale="log")
    if along:
        canvas.notes.append(f"Each line follows the sweep over {short_name(along)}.")
    return canvas


def _error(data: StudyData) -> Measure:
    priced = all(problem_of(run).priced for run in data.runs)
    return replace(_ERROR, label="Largest price error" if priced else "Largest error")


def _x_axis(data: StudyData) -> str:
    """n, as in the paper, unless it is fixed or another axis has too many values for lines."""
    # A parameter that some runs lack would leave them without a place.
    numeric = [
        name for name in data.axes if all(type(run[name]) in (int, float) for run in data.runs)
    ]
    counts = {name: len({run[name] for run in data.runs}) for name in numeric or data.axes}
    if not counts or (
        "qubits" in counts and max(counts.values()) <= max(MOST_SERIES, counts["qubits"])
    ):
        return "qubits"
    return max(counts, key=counts.__getitem__)
