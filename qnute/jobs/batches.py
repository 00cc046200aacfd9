"""Which runs share a job.

A cluster's nodes plan the study again, and must find the same jobs. So neither the machine nor
the state of the store has a say.
"""

import heapq
import math
from collections.abc import Sequence

from qnute.registry.yielding import is_built_in
from qnute.study.estimate import START_UP
from qnute.study.expansion import Study

MOST_UNBATCHED_RUNS = 100
# Runs quicker than this may share a job, or on a cluster a place in the queue.
SHORT_RUN_SECONDS = 60

_STORING_SECONDS = 0.02
_LONGEST_BATCH_SECONDS = 600
_MOST_RUNS_A_BATCH = 500
_LEAST_BATCHES, _BATCHES_A_ROUND = 8, 4  # so that the usual numbers of cores end together


def batches(study: Study, run_ids: Sequence[str]) -> list[list[str]]:
    if size := study.settings.runs_per_job:
        return [list(run_ids[first : first + size]) for first in range(0, len(run_ids), size)]
    if len(run_ids) <= MOST_UNBATCHED_RUNS:
        return [[run] for run in run_ids]
    seconds = {run: _seconds(study, run) for run in run_ids}
    # Short batches waste time on starting, and long ones leave cores idle at the end. With about
    # a second to start, the square root of the whole balances the two.
    length = min(math.sqrt(sum(seconds.values())), _LONGEST_BATCH_SECONDS)
    short = {run: it for run, it in seconds.items() if it < min(length / 2, SHORT_RUN_SECONDS)}
    needed = max(sum(short.values()) / length, len(short) / _MOST_RUNS_A_BATCH, _LEAST_BATCHES)
    count = _BATCHES_A_ROUND * math.ceil(needed / _BATCHES_A_ROUND)
    return [[run] for run in run_ids if run not in short] + _dealt(short, count)


def _seconds(study: Study, run_id: str) -> float:
    """What the run adds to a batch. A plug-in may declare no cost, so it keeps a margin."""
    is_known = all(map(is_built_in, study.runs[run_id].parameters.parts.values()))
    added = study.estimates[run_id].seconds - START_UP.seconds * is_known + _STORING_SECONDS
    return round(added, 3)


def _dealt(seconds: dict[str, float], count: int) -> list[list[str]]:
    """Longest first, each to the lightest batch.

    Ids are hashes, so every batch gets a like mixture, and a poor estimate slows all alike.
    """
    dealt: list[list[str]] = [[] for _ in range(count)]
    loads = [(0.0, at) for at in range(count)]
    for run in sorted(seconds, key=lambda run: (-seconds[run], run)):
        load, at = loads[0]
        dealt[at].append(run)
        heapq.heapreplace(loads, (load + seconds[run], at))
    return [batch for batch in dealt if batch]
