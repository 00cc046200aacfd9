"""A study's `target`: for each size, the cheapest run that meets an error, and how that grows."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from statistics import fmean

import numpy as np

from qnute.analysis.study_data import Row, StudyData, group_by
from qnute.declarations import CLASSICAL_HELP
from qnute.study.questions import Target
from qnute.types import Array

LEAST_POINTS = 3  # for a fit with an interval
_CONFIDENCE = 0.95
_OF_SHOTS = ("total_shots", "qpu_seconds")


@dataclass(frozen=True, kw_only=True)
class Growth:
    """cost = scale · size^growth for a power law, and scale · growth^size for an exponential."""

    law: str
    scale: float
    growth: float
    growth_low: float
    growth_high: float
    scatter: float  # the factor by which the points typically miss it
    points: int

    def cost_at(self, sizes: Array) -> Array:
        return np.asarray(
            self.scale * (sizes**self.growth if self.law == "power" else self.growth**sizes)
        )

    def in_words(self, size: str) -> str:
        law = f"{size}^{self.growth:.3g}" if self.law == "power" else f"{self.growth:.3g}^{size}"
        return f"{law} ({self.growth_low:.3g} to {self.growth_high:.3g})"


@dataclass(frozen=True)
class Series:
    """The answers for one value of `for_each`, by rising size."""

    answers: list[Row]
    growths: list[Growth]

    def growth_rows(self, target: Target) -> list[Row]:
        own = {name: self.answers[0][name] for name in target.for_each}
        return [own | asdict(growth) for growth in self.growths]


def searched(data: StudyData, target: Target) -> list[str]:
    """The parameters among whose values the cheapest run is sought."""
    fixed = (target.against, *target.for_each)
    swept = [name for name in data.axes if name not in fixed]
    groups = group_by(data.runs, fixed)
    return [name for name in swept if any(len(group_by(runs, [name])) > 1 for runs in groups)]


def answer(data: StudyData, target: Target) -> list[Series]:
    sized, free = (
        [run for run in data.runs if run[target.against] is not None],
        searched(data, target),
    )
    series = []
    for runs in group_by(sized, target.for_each):
        by_size = sorted(group_by(runs, [target.against]), key=lambda own: own[0][target.against])
        answers = [_cheapest(group_by(own, data.axes), target, free) for own in by_size]
        points = [(row[target.against], row[target.cost]) for row in answers if row["met"]]
        series.append(Series(answers, growths_of(points)))
    return series


def growths_of(points: Sequence[tuple[float, float]]) -> list[Growth]:
    """Least squares on the cost's logarithm, with Student's interval."""
    from scipy.special import stdtrit  # noqa: PLC0415 (slow to import)

    growths = []
    for law in ("power", "exponential"):
        usable = [
            (size, cost) for size, cost in points if cost > 0 and (size > 0 or law != "power")
        ]
        if len(usable) < LEAST_POINTS:
            continue
        sizes, costs = np.array(usable, dtype=float).T
        x, y, freedom = np.log(sizes) if law == "power" else sizes, np.log(costs), len(usable) - 2
        slope, intercept = np.polyfit(x, y, 1)
        deviation = math.sqrt(((y - intercept - slope * x) ** 2).sum() / freedom)
        margin = stdtrit(freedom, (1 + _CONFIDENCE) / 2) * deviation / np.linalg.norm(x - x.mean())
        with np.errstate(over="ignore"):
            rates = slope + np.array([0, -margin, margin])
            rate, low, high = (rates if law == "power" else np.exp(rates)).tolist()
            scale, scatter = np.exp([intercept, deviation]).tolist()
        growths.append(
            Growth(
                law=law,
                scale=scale,
                growth=rate,
                growth_low=low,
                growth_high=high,
                scatter=scatter,
                points=len(usable),
            )
        )
    return growths


def _cheapest(experiments: list[list[Row]], target: Target, free: list[str]) -> Row:
    """Each experiment is its seeds. If none meets the target, the nearest one lends its error."""
    tried = list(filter(None, (_averaged(seeds, target, free) for seeds in experiments)))
    meeting = [row for row in tried if _shortfall(row, target) <= 0]
    fixed = {name: experiments[0][0][name] for name in (*target.for_each, target.against)}
    if not tried:
        blank = dict.fromkeys([*target.limits, target.cost, *free, "seeds", "classical_help"])
        note = "no run finished with this error and cost"
        return fixed | {"met": False} | blank | {"run_id": None, "most_tried": None, "note": note}
    costs = [row[target.cost] for row in tried]
    if meeting:
        best = min(meeting, key=lambda row: (row[target.cost], _shortfall(row, target)))
        is_bound = best[target.cost] == min(costs) < max(costs)
        note = "the cheapest run met it, so less may do" if is_bound else ""
    else:
        best = min(tried, key=lambda row: _shortfall(row, target)) | {target.cost: None}
        note = "no run met it"
    return fixed | {"met": bool(meeting)} | best | {"most_tried": max(costs), "note": note}


def _averaged(seeds: list[Row], target: Target, free: list[str]) -> Row | None:
    """None if any seed lacks a figure, since the others' mean would flatter the run."""
    columns = {name: [run[name] for run in seeds] for name in (*target.limits, target.cost)}
    numbers = [number for column in columns.values() for number in column]
    if any(run["status"] != "ok" for run in seeds) or None in numbers:
        return None
    if not all(map(math.isfinite, numbers)) or (target.cost in _OF_SHOTS and not seeds[0]["shots"]):
        return None
    return (
        {name: fmean(column) for name, column in columns.items()}
        | {name: seeds[0][name] for name in free if name not in columns}
        | {
            "seeds": len(seeds),
            "classical_help": max(
                (run["classical_help"] for run in seeds), key=CLASSICAL_HELP.index
            ),
            "run_id": " ".join(run["run_id"] for run in seeds),
        }
    )


def _shortfall(row: Row, target: Target) -> float:
    """Of the limit that is worst met, as a share of it. It is at most 0 if all are."""
    return float(
        max(
            (row[name] - limit) * (-1 if is_floor(name) else 1) / (limit or 1)
            for name, limit in target.limits.items()
        )
    )


def is_floor(name: str) -> bool:
    return name.endswith("fidelity_mean")


def goal_in_words(target: Target) -> str:
    return " and ".join(
        f"{name} {'≥' if is_floor(name) else '≤'} {limit:g}"
        for name, limit in target.limits.items()
    )
