"""Simulating one run into the store, with checkpoints."""

import os
import time
from collections.abc import Callable
from pathlib import Path

from qnute.jobs.reporting import PROGRESS, log
from qnute.run.run import Run, RunResult
from qnute.run.spec import RunSpec
from qnute.store.checkpoint import Checkpoint
from qnute.store.runs import write_run


def simulate(store: Path, spec: RunSpec) -> None:
    log.info("Run %s: %s", spec.run_id, spec.describe())
    for line in spec.parameters.parts["problem"].readings(spec.parameters):
        log.info("%s", line)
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
