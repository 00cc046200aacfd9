"""Saying beforehand what a dear run will cost, and which settings would be quick."""

import os
import resource
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from qnute.errors import InputError
from qnute.inputs.words import format_value
from qnute.registry import REGISTRY
from qnute.run.spec import RunSpec, automatic_values, settle
from qnute.study.checks import check_run
from qnute.study.estimate import Estimate

# In estimated seconds, which are two to five times the real ones.
LONG_RUN, LONG_STUDY, _QUICK_RUN = 1800, 7200, 600
_MOST_ALTERNATIVES = 3
_LEAST_ADVISED_STEPS = 5
# A container's limit, under either version of Linux's control groups.
_GROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def bill(spec: RunSpec, cost: Estimate, *, local: bool = True) -> str | None:
    """It completes "This run …", unless the run is cheap. A `local` one must fit this machine."""
    limit = machine_memory_mb() if local else float("inf")
    if cost.seconds <= LONG_RUN and cost.memory_mb <= limit:
        return None
    excess = f", which is more memory than this machine's {limit / 1000:.3g} GB"
    quick = "; or ".join(_alternatives(spec, limit))
    return f"may take up to {in_words(cost)}{excess * (cost.memory_mb > limit)}. " + (
        f"Quick instead: {quick}." if quick else "Lower qubits, domain_size or steps."
    )


def in_words(cost: Estimate) -> str:
    return f"{duration_in_words(cost.seconds)} and {cost.memory_mb / 1000:.2g} GB"


def duration_in_words(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 1.5 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{max(seconds, 2):.0f} seconds"


@cache
def machine_memory_mb() -> float:
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    if (own := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        limits.append(own)
    for path in _GROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limits) / 1e6


def _alternatives(spec: RunSpec, limit: float) -> list[str]:
    """Of each way to save, the smallest change that is allowed and quick."""
    if spec.parameters.problem == "operator" and not spec.definitions:
        return []  # the generator is an argument of `evolve`, and cannot be built again
    found = []
    for way in _ways_to_save(spec):
        for changes in way:
            cost = _cost_with(spec, changes)
            if cost and cost.seconds <= _QUICK_RUN and cost.memory_mb <= limit:
                words = (f"{name}: {format_value(value)}" for name, value in changes.items())
                found.append(f"{', '.join(words)} ({in_words(cost)})")
                break
        if len(found) == _MOST_ALTERNATIVES:
            break
    return found


def _ways_to_save(spec: RunSpec) -> Iterator[list[dict[str, Any]]]:
    run = spec.parameters
    fewer = [run.steps // 10**power for power in range(1, 6)]
    steps = [{"steps": count} for count in fewer if count >= _LEAST_ADVISED_STEPS]
    if run.method != "staircase":
        yield [{"method": "staircase"} | each for each in [{}, *steps]]
    if run.parts["backend"].runs_circuits:
        yield [{"backend": "shots"}]
    yield steps
    qubits = [{"qubits": count} for count in range(run.qubits - 1, 1, -1)]
    if run.parts["problem"].on_grid:
        yield qubits


def _cost_with(spec: RunSpec, changes: Mapping[str, Any]) -> Estimate | None:
    """None if those settings are refused."""
    automatic = automatic_values(spec.parameters)
    given = {name: it for name, it in spec.chosen.items() if it != automatic.get(name)}
    try:
        run = REGISTRY.assemble(given | dict(changes))
        run.definitions, run.files = spec.definitions, spec.files
        return check_run(settle(run))
    except InputError:
        return None
