"""How a study ends when some of its runs have failed."""

import subprocess
import sys
from collections.abc import Iterable

from qnute.jobs.plan import Plan
from qnute.store.failures import Failure, read_failure, write_failure

PYTHON = [sys.executable, "-P", "-m"]

_NEVER_BEGUN = "its job ended before the run began"
_MOST_NAMED = 10


def failures_in_words(plan: Plan) -> str:
    """Empty if no run has failed."""
    failures = {run: read_failure(plan.store / run) for run in plan.still_missing()}
    lines = [
        f"- {run} ({plan.runs[run].describe()}): {failure.cause}."
        for run, failure in failures.items()
        if failure
    ]
    if not lines:
        return ""
    head = f"{len(lines)} of {len(plan.runs)} runs failed. Running again retries only those."
    return "\n".join([head, *lines[:_MOST_NAMED], *["- …"] * (len(lines) > _MOST_NAMED)])


def present_what_is_there(plan: Plan, figures: Iterable[str]) -> None:
    """Make the tables and figures that Snakemake gives up on once a whole job has died."""
    missing = plan.still_missing()
    if not missing:
        return  # so the fault was in making them
    for run in missing:
        if read_failure(plan.store / run) is None:
            write_failure(plan.store / run, Failure(plan.runs[run].to_json(), _NEVER_BEGUN))
    (logs := plan.folder / "logs").mkdir(parents=True, exist_ok=True)

    def job(log_name: str, *words: object, given: str = "") -> bool:
        command = [*PYTHON, *map(str, words), "--log", str(logs / f"{log_name}.log")]
        command += ["--plugins", *plan.study.plugins]
        return subprocess.run(command, input=given, text=True, check=False).returncode == 0

    present = ("qnute.jobs.present", plan.folder / "runs.parquet")
    if job("collect", "qnute.jobs.collect", plan.folder / plan.stamp, given=plan.collection):
        job("table", *present)
        for figure in figures:
            job(f"figure_{figure}", *present, "--figure", figure)
