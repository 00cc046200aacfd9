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
_ALGORITHM_ERROR = Measure("The algorithm's error", itemgetter("algorithm_error"))
_GREEKS = {"delta": "Delta", "delta_2": "Second delta", "gamma": "Gamma", "theta": "Theta per year"}
_COSTS = {
    "two_qubit_gates": "Two-qubit gates in the largest circuit",
    "total_shots": "Total shots",
    "rotations": "Rotations",
}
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
    arrangement = arrange(data, data.runs, x=x, prefer=_LINES)
    if all(run["fidelity_mean"] > _CROWDED for run in arrangement.runs):
        return plot_sweep(arrangement, x, [_INFIDELITY])
    frozen = Baseline("frozen state", itemgetter("frozen_fidelity_mean"), FROZEN)
    spread = None if data.has_seeds else itemgetter("fidelity_std")
    measure = Measure("Mean fidelity", itemgetter("fidelity_mean"), [frozen], False, spread)
    canvas = plot_sweep(arrangement, x, [measure])
    for axes in canvas.figure.axes:
        axes.set_ylim(max(axes.get_ylim()[0], -0.02), 1.04)
    if spread:
        canvas.notes.append("Bars: the deviation over all steps.")
    return canvas


def price_error(data: StudyData) -> Canvas:
    x = _x_axis(data)
    arrangement = arrange(data, data.runs, x=x, prefer=_LINES, rows=2)
    canvas = plot_sweep(arrangement, x, [largest_error(data), _ALGORITHM_ERROR])
    canvas.notes.append("The algorithm's error leaves out the grid's.")
    return canvas


def chain_prices(data: StudyData) -> Canvas:
    exact = Baseline(problem_of(data.runs[0]).comparison, itemgetter("exact_price"), REFERENCE)
    measure = Measure("Price at the spot", itemgetter("price"), [exact], log=False)
    return plot_sweep(arrange(data, data.runs, x="strike", prefer=_LINES), "strike", [measure])


def greeks(data: StudyData) -> Canvas:
    runs = [run for run in data.runs if run["spot"] is not None]
    x = "spot" if "spot" in data.axes else _x_axis(data)
    measures, comparisons = [], sorted({problem_of(run).comparison for run in runs})
    for name, label in _GREEKS.items():
        if name == "delta" or any(run.get(name) is not None for run in runs):
            exact = Baseline(" or ".join(comparisons), itemgetter(f"exact_{name}"), REFERENCE)
            measures.append(Measure(label, itemgetter(name), [exact], log=False))
    return plot_sweep(arrange(data, runs, x=x, prefer=_LINES, rows=len(measures)), x, measures)


def convergence(data: StudyData) -> Canvas:
    runs = [run for run in data.runs if problem_of(run).on_grid]
    arrangement = arrange(data, runs, x="qubits", prefer=_LINES)
    canvas = plot_sweep(arrangement, "qubits", [replace(largest_error(data), baselines=())])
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
    arrangement = arrange(data, runs, x="domain_size", prefer=["method"], rows=2)
    return plot_sweep(arrangement, "domain_size", [_INFIDELITY, largest_error(data)])


def shots(data: StudyData) -> Canvas:
    runs = [run for run in data.runs if run["shots"] is not None]
    lines = ["estimator", "stepper", "backend", "qubits"]
    arrangement = arrange(data, runs, x="shots", prefer=lines, rows=2)
    error = replace(_ALGORITHM_ERROR, baselines=[_READOUT_NOISE, _FROZEN_ERROR])
    return plot_sweep(arrangement, "shots", [_INFIDELITY, error])


def cost(data: StudyData) -> Canvas:
    """Accuracy against what it took. Each line follows the parameter that buys it."""
    effort: tuple[str, ...] = ("shots", "max_rotations", "steps", "domain_size", "qubits")
    # Between methods, a width or a number of steps is part of the method, and no line's axis.
    effort = effort[:2] if "method" in data.axes else effort
    along = next((name for name in effort if name in data.axes), None)
    prefer = ["method", "backend", "device", "pick"]
    arrangement = arrange(data, data.runs, x=along, prefer=prefer, rows=2)
    lines = [
        group_by(runs, [along] if along else [])
        for panel in arrangement.panels.values()
        for runs in panel.values()
    ]
    bought = [column for column in _COSTS if _trades_off(lines, column)][:2] or ["two_qubit_gates"]
    canvas, measure = Canvas(arrangement, rows=len(bought)), largest_error(data)
    for title, panel in arrangement.panels.items():
        for axes, column in zip(canvas.panels[title], bought, strict=True):
            axes.set(xlabel=_COSTS[column], ylabel=measure.label)
            if lacking := [run for runs in panel.values() for run in runs if not run[column]]:
                canvas.notes.append(f"Runs without {short_name(column)} are left out of that plot.")
            if len(lacking) == sum(map(len, panel.values())):
                axes.set(xticks=[], yticks=[])
                axes.text(0.5, 0.5, "none", ha="center", transform=axes.transAxes)
                continue
            axes.set(xscale="log", yscale="log")
            for label, runs in panel.items():
                groups = group_by((run for run in runs if run[column]), [along] if along else [])
                numbered = [run | {"place": at} for at, group in enumerate(groups) for run in group]
                points = seed_statistics(canvas, numbered, itemgetter("place"), measure)
                spent = [fmean(run[column] for run in group) for group in groups]
                draw_points(canvas, axes, label, points.set_axis(spent).sort_index(kind="stable"))
            frozen = [run["frozen_price_error"] for runs in panel.values() for run in runs]
            axes.axhline(min(frozen), **FROZEN)
            canvas.explain("frozen state", FROZEN)
    if along:
        canvas.notes.append(f"Each line follows the sweep over {short_name(along)}.")
    return canvas


def _trades_off(lines: list[list[list[Row]]], column: str) -> bool:
    """A cost that stays the same along the lines would only stack their points."""
    spent = [[group[0][column] for group in line if group[0][column]] for line in lines]
    if long := [costs for costs in spent if len(costs) > 1]:
        return any(max(costs) > 1.5 * min(costs) for costs in long)
    return len({costs[0] for costs in spent if costs}) > 1


def largest_error(data: StudyData) -> Measure:
    priced = all(problem_of(run).priced for run in data.runs)
    label = "Largest price error" if priced else "Largest error"
    return Measure(label, itemgetter("price_error"), [_GRID_ERROR, _FROZEN_ERROR])


def _x_axis(data: StudyData) -> str:
    """n, as in the paper, unless it is fixed or another axis has too many values for lines."""
    # A parameter that some runs lack would leave them without a place.
    numeric = [
        name for name in data.axes if all(type(run[name]) in (int, float) for run in data.runs)
    ]
    counts = {name: len({run[name] for run in data.runs}) for name in numeric or data.axes}
    if data.shape.kind == "chain":
        return "strike"
    if "assets" in counts:
        return "assets"
    if not counts or (
        "qubits" in counts and max(counts.values()) <= max(MOST_SERIES, counts["qubits"])
    ):
        return "qubits"
    return max(counts, key=counts.__getitem__)
