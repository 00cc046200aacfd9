"""Saying beforehand what a dear run will cost, and which settings would be quick."""

import math
import os
import resource
from collections.abc import Iterator, Mapping, Sequence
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

# In estimated seconds, which are on the high side.
_LONG_RUN, _LONG_STUDY, _QUICK_RUN = 1800, 7200, 600
_MOST_ALTERNATIVES = 3
_LEAST_ADVISED_STEPS = 5
# A container's limit, under either version of Linux's control groups.
_GROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def bill(spec: RunSpec, cost: Estimate) -> str | None:
    """For one run on this machine, unless it is cheap."""
    limit = _memory_limit(local=True)
    if cost.seconds <= _LONG_RUN and cost.memory_mb <= limit:
        return None
    excess = f", which is {_lack(limit)}" * (cost.memory_mb > limit)
    return f"this run may take up to {_in_words(cost)}{excess}. {_advice(spec, limit)}"


def study_bills(dues: Sequence[tuple[RunSpec, Estimate]], total: int, *, local: bool) -> list[str]:
    """For the runs that are still to do, of `total` in all. The dearest speaks for the others."""
    limit, seconds = _memory_limit(local), sum(cost.seconds for _, cost in dues)
    large = [due for due in dues if due[1].memory_mb > limit]
    if dear := large or [due for due in dues if due[1].seconds > _LONG_RUN]:
        spec, cost = max(dear, key=lambda due: due[1].memory_mb if large else due[1].seconds)
        trouble = _lack(limit) if large else f"over {_duration(_LONG_RUN)} each"
        return [
            f"{len(dear)} of {total} runs may need {trouble}, and all that are left up to "
            f"{_duration(seconds)} of one core. Run {spec.run_id} ({spec.describe()}) may take up "
            f"to {_in_words(cost)}. {_advice(spec, limit)}"
        ]
    if seconds > _LONG_STUDY:
        return [
            f"the {len(dues):,} runs that are left may take up to {_duration(seconds)} of one "
            "core. `qnute plan` shows each one's share. Fewer steps, qubits or seeds are quicker."
        ]
    return []


def _advice(spec: RunSpec, limit: float) -> str:
    quick = "; or ".join(_alternatives(spec, limit))
    return f"Quick instead: {quick}." if quick else "Lower qubits, domain_size or steps."


def _lack(limit: float) -> str:
    return f"more memory than this machine's {limit / 1000:.3g} GB"


def _in_words(cost: Estimate) -> str:
    return f"{_duration(cost.seconds)} and {cost.memory_mb / 1000:.2g} GB"


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 1.5 * length:
            return f"{seconds / length:,.0f} {unit}"
    return f"{max(seconds, 2):.0f} seconds"


@cache
def _memory_limit(local: bool) -> float:
    """In megabytes. A cluster's is not known."""
    if not local:
        return math.inf
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    if (own := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
        limits.append(own)
    for path in _GROUP_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(path).read_text()))
    return min(limits) / 1e6


def _alternatives(spec: RunSpec, limit: float) -> list[str]:
    """Of each way to save, the smallest change that is allowed and quick."""
    if not (spec.parameters.parts["problem"].on_grid or spec.definitions):
        return []  # the generator is an argument of `evolve`, and cannot be built again
    found = []
    for way in _ways_to_save(spec):
        for changes in way:
            cost = _cost_with(spec, changes)
            if cost and cost.seconds <= _QUICK_RUN and cost.memory_mb <= limit:
                words = (f"{name}: {format_value(value)}" for name, value in changes.items())
                found.append(f"{', '.join(words)} ({_in_words(cost)})")
                break
        if len(found) == _MOST_ALTERNATIVES:
            break
    return found


def _ways_to_save(spec: RunSpec) -> Iterator[list[dict[str, Any]]]:
    run = spec.parameters
    fewer = [run.steps // 10**power for power in range(1, 6)]
    steps = [{"steps": count} for count in fewer if count >= _LEAST_ADVISED_STEPS]
    for name, method in REGISTRY.of_kind("method").items():
        if method.most_qubits > run.parts["method"].most_qubits:
            yield [{"method": name} | each for each in [{}, *steps]]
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
