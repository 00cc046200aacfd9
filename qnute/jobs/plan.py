"""A study as Snakemake needs it: files, batches and resources."""

import hashlib
import math
import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from qnute.analysis.catalog import figures_for
from qnute.backends.device_names import require_runtime
from qnute.store import layout
from qnute.study.expansion import Study

# Runs quicker than this are grouped on a cluster, where each job waits in a queue.
SHORT_RUN_SECONDS = 60
# What Snakemake itself takes on a compute node, beside the run.
_SNAKEMAKE_MB = 300


class Plan:
    def __init__(self, study: Study, store: Path) -> None:
        self.study, self.store = study, store
        self.runs = study.runs
        self.hardware_runs = [run_id for run_id, spec in self.runs.items() if spec.on_hardware]

    @cached_property
    def missing(self) -> set[str]:
        """The ids of the runs that are not stored yet, or are outdated."""
        runs = self.runs.items()
        return {run_id for run_id, spec in runs if not layout.is_stored(self.store, spec)}

    @cached_property
    def figures(self) -> list[str]:
        return figures_for(self.runs.values())

    @cached_property
    def tables(self) -> list[str]:
        kinds = {layout.values_table(spec.parameters.problem) for spec in self.runs.values()}
        return ["runs", "fidelities", *sorted(kinds)]

    @cached_property
    def stamp(self) -> str:
        """Changes with the list of runs, so that the tables follow additions and removals."""
        code = layout.source_digest("store/collect.py", "study/axes.py") + layout.numerics_digest()
        return f".{_digest([code, *self.runs])}.done"

    @cached_property
    def batches(self) -> dict[str, list[str]]:
        """With `runs_per_job`: the runs of each batch, under a name that follows from them."""
        size = self.study.settings.runs_per_job
        simulated = [run for run, spec in self.runs.items() if size > 1 and not spec.on_hardware]
        parts = (simulated[first : first + size] for first in range(0, len(simulated), size))
        return {_digest([layout.numerics_digest(), *part]): part for part in parts}

    def unfinished_batches(self) -> list[str]:
        return [name for name, runs in self.batches.items() if not self.missing.isdisjoint(runs)]

    def run_stamps(self) -> list[str]:
        """Of the runs that are jobs of their own, within the store.

        Asking for these alone keeps Snakemake's graph small.
        """
        singles = self.hardware_runs if self.batches else self.runs
        return [f"{run}/{layout.stamp_name(self.runs[run].on_hardware)}" for run in singles]

    def overlooked_files(self, *, collected: bool) -> list[str]:
        """What Snakemake would not notice to be missing, within the store.

        It looks for no stamp beneath tables that are up to date, nor for a stamped run's tables.
        """
        files = []
        for stamp in self.run_stamps():
            run = stamp.partition("/")[0]
            if run in self.missing and (collected or (self.store / stamp).exists()):
                simulated = [f"{run}/{name}" for name in layout.file_names()]
                files += [stamp] if self.runs[run].on_hardware else simulated
        return files

    def memory_mb(self, run_ids: Sequence[str], attempt: int) -> int:
        needed = max(self.study.estimates[run_id].memory_mb for run_id in run_ids)
        return math.ceil((needed + _SNAKEMAKE_MB) * 2.0 ** (attempt - 1))

    def minutes(self, run_ids: Sequence[str], attempt: int) -> int:
        needed = sum(self.study.estimates[run_id].seconds for run_id in run_ids)
        return math.ceil((2 + 3 * needed / 60) * 2.0 ** (attempt - 1))

    def group(self, run_id: str) -> str | None:
        return "short" if self.study.estimates[run_id].seconds < SHORT_RUN_SECONDS else None

    def warnings(self) -> list[str]:
        estimates = self.study.estimates.values()
        # Figures in brackets are one run's own; without them, alike cautions count as one.
        cautions = Counter(
            re.sub(r" \(.*?\)", "", caution) for run in estimates for caution in run.cautions
        )
        return self.study.warnings + [
            f"in {count} of {len(self.runs)} runs {caution}"
            for caution, count in cautions.most_common()
        ]

    def check_devices(self) -> None:
        """Ask IBM about the real devices of the runs that are still to do."""
        if waiting := self.missing.intersection(self.hardware_runs):
            require_runtime()
            from qnute.jobs.hardware import check_devices  # noqa: PLC0415 (optional, and slow)

            check_devices(map(self.runs.__getitem__, sorted(waiting)), self.study.settings.account)


def _digest(words: list[str]) -> str:
    return hashlib.sha256(" ".join(words).encode()).hexdigest()[:12]
