"""The simulation job: compute runs, and put them in the store."""

import os
import time
from collections.abc import Callable
from pathlib import Path

from qnute.jobs.reporting import PROGRESS, job_log, job_parser, log
from qnute.store.checkpoint import Checkpoint
from qnute.store.layout import is_stored
from qnute.store.runs import write_run
from qnute.study.run import Run, RunResult
from qnute.study.spec import RunSpec


def simulate(store: Path, spec: RunSpec) -> None:
    log.info("Run %s: %s", spec.run_id, spec.describe())
    run, checkpoint = Run(spec), Checkpoint(store / spec.run_id)
    checkpoint.resume(run)
    result = run.finish(progress_reporter(spec, lambda: checkpoint.save(run)))
    write_run(store, result)
    checkpoint.remove()
    log_outcome(result)


def progress_reporter(
    spec: RunSpec, save: Callable[[], None] | None = None
) -> Callable[[int], None]:
    interval = float(os.environ.get("QNUTE_CHECKPOINT_SECONDS", "20"))
    due = time.monotonic() + interval

    def after_step(step: int) -> None:
        nonlocal due
        if time.monotonic() >= due:
            if save:
                save()
            log.log(PROGRESS, "Run %s: step %d of %d", spec.run_id, step, spec.parameters.steps)
            due = time.monotonic() + interval

    return after_step


def log_outcome(result: RunResult) -> None:
    summary = result.summary
    if summary["status"] == "diverged":
        log.info("Diverged at step %d: %s.", summary["diverged_step"], summary["cause"])
    else:
        log.info(
            "Done in %.2f s; mean fidelity %.7f.", summary["seconds"], summary["fidelity_mean"]
        )
    for warning in (summary.get("warnings") or "").splitlines():
        log.info("Warning: %s", warning)


def main() -> None:
    parser = job_parser(__doc__)
    parser.add_argument("store", type=Path)
    parser.add_argument("specs", nargs="+", type=RunSpec.from_json)
    arguments = parser.parse_args()
    # Snakemake limits BLAS to the job's one thread, but not Qiskit.
    os.environ.setdefault("RAYON_NUM_THREADS", "1")
    with job_log(arguments.log):
        for spec in arguments.specs:
            if not is_stored(arguments.store, spec):
                simulate(arguments.store, spec)


if __name__ == "__main__":
    main()
