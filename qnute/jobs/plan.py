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
    def missing(self) -> list[str]:
        """The ids of the runs that are not stored yet, or are outdated."""
        runs = self.runs.items()
        return [run_id for run_id, spec in runs if not layout.is_stored(self.store, spec)]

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
        return f".{hashlib.sha256(' '.join([code, *self.runs]).encode()).hexdigest()[:12]}.done"

    def run_files(self, run_ids: Sequence[str]) -> list[str]:
        """Within the store. A hardware run's tables are no rule's output, so none deletes them."""
        simulated = layout.file_names()
        return [
            f"{run_id}/{name}"
            for run_id in run_ids
            for name in ([layout.HARDWARE_STAMP] if self.runs[run_id].on_hardware else simulated)
        ]

    def run_stamps(self) -> list[str]:
        """Within the store. Asking for these alone keeps Snakemake's graph small."""
        return [
            f"{run_id}/{layout.stamp_name(run.on_hardware)}" for run_id, run in self.runs.items()
        ]

    def overlooked(self, *, collected: bool) -> list[str]:
        """Missing runs that Snakemake would not notice by their stamps.

        It looks for no stamp beneath tables that are up to date, nor for a stamped run's tables.
        """
        stamp = layout.stamp_name()
        return [run for run in self.missing if collected or (self.store / run / stamp).exists()]

    def batches(self) -> dict[int, list[str]]:
        """The missing runs of each batch.

        Batches are cut from all runs, so that a cluster job, which plans anew, finds the same.
        """
        size = self.study.settings.runs_per_job
        if size == 1:
            return {}
        missing = set(self.missing).difference(self.hardware_runs)
        batches: dict[int, list[str]] = {}
        for position, run_id in enumerate(self.runs):
            if run_id in missing:
                batches.setdefault(position // size, []).append(run_id)
        return batches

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
        waiting = set(self.hardware_runs).intersection(self.missing) if self.hardware_runs else ()
        if waiting:
            require_runtime()
            from qnute.jobs.hardware import check_devices  # noqa: PLC0415 (optional, and slow)

            check_devices(map(self.runs.__getitem__, sorted(waiting)), self.study.settings.account)
