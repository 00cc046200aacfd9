"""The runs that only one side has: which of them are near twins, and how the two sets differ."""

from collections.abc import Iterator

import numpy as np

from qnute.analysis.comparison.side import Side
from qnute.inputs.words import format_value
from qnute.registry import PARAMETERS

# For each run's id, its parameters as text.
Runs = dict[str, dict[str, str]]

_MOST_DIFFERENCES = 2
# A parameter that applies to one run alone mostly follows from another, as shots from the backend.
_WEIGHT_IF_ONE_SIDED = 1 / 16


def parameters_of(side: Side, other: Side) -> Runs:
    """Under the names of both sides. A default says nothing where the other lacks the column."""
    unsaid = {
        name: format_value(PARAMETERS[name].default)
        for name in {*side.parameter_names} - {*other.parameter_names}
        if name in PARAMETERS
    }
    runs = {}
    for run_id in side.rows:
        own = side.parameters(run_id)
        own |= {name: "" for name, default in unsaid.items() if own[name] == default}
        runs[run_id] = own | {name: "" for name in other.parameter_names if name not in own}
    return runs


def near_twins(first: Runs, second: Runs) -> Iterator[tuple[str, str]]:
    """Each run is in at most one pair, and those that differ least are paired first."""
    if not (first and second):
        return
    runs = [*first.values(), *second.values()]
    columns = [["", *(run[name] for run in runs)] for name in runs[0]]
    # Each value becomes its rank, so a parameter that does not apply becomes 0.
    ranks = np.array([np.unique(column, return_inverse=True)[1][1:] for column in columns])
    ranks = ranks[np.ptp(ranks, axis=1) > 0]
    ours, theirs = ranks[:, : len(first)], ranks[:, len(first) :]
    waiting, their_ids = dict(enumerate(first)), list(second)
    applies, free = theirs > 0, np.ones(len(second), dtype=bool)
    for most in range(1, _MOST_DIFFERENCES + 1):
        for at in list(waiting):
            differs = theirs != ours[:, [at]]
            in_both = (differs & applies)[ours[:, at] > 0].sum(axis=0)
            distance = in_both + _WEIGHT_IF_ONE_SIDED * (differs.sum(axis=0) - in_both)
            nearest = int(np.argmin(np.where(free, distance, np.inf)))
            if free[nearest] and distance[nearest] < most + 1:
                free[nearest] = False
                yield waiting.pop(at), their_ids[nearest]


def values_of(runs: Runs) -> dict[str, list[str]]:
    """Each parameter's distinct values, in the order of the runs."""
    names = next(iter(runs.values()), {})
    return {name: list(dict.fromkeys(run[name] for run in runs.values())) for name in names}


def telling_parameters(runs: Runs) -> list[str]:
    """Enough to tell the runs apart, with a preference for those that apply to every run."""
    names: list[str] = []
    values = values_of(runs)
    for name in sorted(values, key=lambda name: "" in values[name]):
        before = {tuple(run[it] for it in names) for run in runs.values()}
        after = {tuple(run[it] for it in (*names, name)) for run in runs.values()}
        names += [name] * (len(after) > len(before))
    return [name for name in values if name in names]
