"""From each parameter's values to their combinations."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

from qnute.study.ranges import Between, Range
from qnute.study.settings import MOST_RUNS
from qnute.study.sobol import MOST_DIMENSIONS

Sweep = dict[str, list[Any]]  # each parameter's values; empty if all of them were faulty


def spelt_out(sweep: Sweep) -> Sweep:
    """With the values of its ranges in their place."""

    def values(axis: list[Any]) -> Iterator[Any]:
        for item in axis:
            yield from item.values() if isinstance(item, Range) else [item]

    return {name: list(dict.fromkeys(values(axis))) for name, axis in sweep.items()}


def sampled_keys(*sweeps: Sweep) -> list[str]:
    """In the order of their Sobol dimensions, which the order of a file's lines cannot change."""
    names = {
        name: None
        for sweep in sweeps
        for name in sorted(sweep)
        if any(isinstance(item, Between) for item in sweep[name])
    }
    return list(names)


def placed(sweep: Sweep, top: Sweep) -> Sweep:
    """With each interval in its dimension. A case never moves those of the top level."""
    return sweep | {
        name: [replace(it, dimension=at) if isinstance(it, Between) else it for it in sweep[name]]
        for at, name in enumerate(sampled_keys(top, sweep))
        if name in sweep
    }


def combinations(sweep: Sweep, samples: int) -> Iterator[dict[str, Any]]:
    """The intervals of one combination share their points, and are not multiplied."""
    sound = {name: axis for name, axis in sweep.items() if axis}
    for values in product(*sound.values()):
        given = dict(zip(sound, values, strict=True))
        spans = {name: item for name, item in given.items() if isinstance(item, Between)}
        for index in range(samples if spans else 1):
            yield given | {name: span.sample(index) for name, span in spans.items()}


def size_fault(top: Sweep, sweeps: list[Sweep], excluded: list[Sweep], samples: int) -> str:
    """Why there is too much to build. Empty if there is not."""
    if (total := sum(_count(sweep, samples) for sweep in sweeps)) > MOST_RUNS:
        return f"The axes multiply to {total:,} runs, and the limit is {MOST_RUNS:,}."
    if sum(_length(axis) - len(axis) for it in excluded for axis in it.values()) > MOST_RUNS:
        return f"exclude: its ranges pass {MOST_RUNS:,} values. Write {{between: [a, b]}} there."
    if any(len(sampled_keys(top, sweep)) > MOST_DIMENSIONS for sweep in sweeps):
        return f"At most {MOST_DIMENSIONS} keys can have a `between`. Give the others a value."
    return ""


def _count(sweep: Sweep, samples: int) -> int:
    axes = [axis for axis in sweep.values() if axis]
    unsampled = ([item for item in axis if not isinstance(item, Between)] for axis in axes)
    plain = math.prod(map(_length, unsampled))
    return plain + samples * (math.prod(map(_length, axes)) - plain)


def _length(axis: list[Any]) -> int:
    return sum(item.count if isinstance(item, Range) else 1 for item in axis)
