"""A study as Snakemake needs it: jobs, files and resources.

Snakemake deletes a job's outputs when the job starts, when it fails, and when another of its
group does. So a run's files are never outputs. A job's one output is its *ticket*, an empty file
in the study's own folder which says that the job has been tried.
"""

import json
import math
import os
import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from qnute.circuits.device_names import require_runtime
from qnute.circuits.timing import Timing
from qnute.errors import StoreError
from qnute.jobs.batches import SHORT_RUN_SECONDS, batches
from qnute.jobs.start_up import Order
from qnute.store import fingerprints, run_files
from qnute.store.atomic import obstacle_to_writing
from qnute.study.bills import study_bills
from qnute.study.expansion import Study

# What Snakemake itself takes on a compute node, beside the run.
_SNAKEMAKE_MB = 300


class Plan:
    def __init__(self, study: Study, store: Path) -> None:
        self.study, self.store = study, store
        self.runs, self.folder = study.runs, store.parent / study.settings.study
        self.hardware_runs = [run_id for run_id, spec in self.runs.items() if spec.on_hardware]

    @cached_property
    def stamps(self) -> dict[str, str | None]:
        """The stamp that each run must have. None stands for that of any code."""
        any_code = self.study.settings.recompute == "missing"
        return {
            run: None if any_code else run_files.stamp_name(spec) for run, spec in self.runs.items()
        }

    @cached_property
    def missing(self) -> set[str]:
        """The ids of the runs that were to be computed when the plan was made."""
        return set(self.still_missing())

    def still_missing(self) -> list[str]:
        stamps = self.stamps.items()
        return [run for run, stamp in stamps if not run_files.is_complete(self.store / run, stamp)]

    @cached_property
    def tables(self) -> list[str]:
        kinds = {run_files.values_table(spec) for spec in self.runs.values()}
        return ["runs", "fidelities", *sorted(kinds), *["cases"] * bool(self.study.cases)]

    @cached_property
    def stamp(self) -> str:
        """Changes with the runs, their labels and the questions, so that the tables follow."""
        code = fingerprints.source_digest("store/collect.py", "store/schemas.py", "study/axes.py")
        return f".{fingerprints.digest_of([code, self.collection])}.done"

    @cached_property
    def collection(self) -> str:
        """What the job that collects the runs reads on its standard input."""
        asked = self.study.questions.to_json()
        return json.dumps({"members": self.stamps, "cases": self.study.cases, "questions": asked})

    @cached_property
    def jobs(self) -> dict[str, list[str]]:
        """The runs of each job, under the name of its ticket: its kind, and its run or batch."""
        size = self.study.settings.runs_per_job
        jobs = {f"hardware_{run}": [run] for run in self.hardware_runs}
        simulated = [run for run, spec in self.runs.items() if not spec.on_hardware]
        for part in batches(self.study, simulated):
            is_alone = len(part) == 1 and size in (1, None)
            jobs[f"run_{part[0]}" if is_alone else f"batch_{fingerprints.digest_of(part)}"] = part
        return jobs

    @cached_property
    def due(self) -> list[str]:
        return [job for job, runs in self.jobs.items() if not self.missing.isdisjoint(runs)]

    def ticket(self, job: str) -> Path:
        return self.folder / ".jobs" / job

    def tickets_to_await(self) -> list[str]:
        """Runs that another study has stored need no job, and so have no ticket.

        Those of earlier jobs stay in the list, or Snakemake would see a reason to rerun.
        """
        due = set(self.due)
        return [job for job in self.jobs if job in due or self.ticket(job).exists()]

    @cached_property
    def is_collected(self) -> bool:
        """Whether the tables held all of the study's runs when the plan was made."""
        stamp = self.folder / self.stamp  # it lists failed runs
        return not self.missing and os.path.exists(stamp) and not stamp.read_text()

    def reopen(self) -> None:
        """Withdraw the marks of whatever must be done again."""
        if self.is_collected:
            return
        self.require_writable()
        for mark in (*map(self.ticket, self.due), self.folder / self.stamp):
            mark.unlink(missing_ok=True)

    def require_writable(self) -> None:
        own = (self.folder / name for name in ("", ".jobs", "logs", "figures"))
        for folder in (*own, *(self.store / run for run in sorted(self.missing))):
            if obstacle := obstacle_to_writing(folder):
                raise StoreError(
                    f"The results cannot be written, as {obstacle}. Mend that, or put them "
                    "elsewhere with `pathvars: {results: PATH}` in the study."
                )

    def readings(self) -> list[str]:
        """How each of the study's files was read."""
        with_files = (spec.parameters for spec in self.runs.values() if spec.files)
        lines = (line for run in with_files for line in run.parts["problem"].readings(run))
        return list(dict.fromkeys([*self.study.readings, *lines]))

    def order(self, job: str, *, may_retry: bool) -> Order:
        keeps_stored = self.study.settings.recompute == "missing"
        runs = [run for run in self.jobs[job] if run in self.missing or not keeps_stored]
        on_hardware = job.startswith("hardware")
        return Order(
            store=str(self.store),
            specs={run: self.runs[run].to_json() for run in runs},
            settings=vars(self.study.settings) if on_hardware else {},
            sharing_budget=self.hardware_runs if on_hardware else [],
            fingerprints=fingerprints.KNOWN,
            plugins=self.study.plugins,
            may_retry=may_retry and not on_hardware,
        )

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

    def bills(self, *, local: bool = True) -> list[str]:
        """Warnings of what the missing runs will cost, on this machine or else on a cluster."""
        waiting = (run for run in self.runs if run in self.missing)
        dues = [(self.runs[run], self.study.estimates[run]) for run in waiting]
        return study_bills(
            [due for due in dues if not due[0].on_hardware], len(self.runs), local=local
        )

    def check_devices(self) -> dict[str, Timing]:
        """Ask IBM about the real devices of the runs that are still to do, and learn their pace."""
        if not (waiting := [self.runs[run] for run in self.hardware_runs if run in self.missing]):
            return {}
        require_runtime()
        from qnute.jobs.hardware import check_devices  # noqa: PLC0415 (optional, and slow)

        return check_devices(waiting, self.study.settings.account)
