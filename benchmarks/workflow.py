"""The cost of whole studies."""

import json
import os
import shutil
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from subprocess import DEVNULL, Popen, check_call
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import qnute
from benchmarks.measure import Usage, best_seconds, judge, process, show
from qnute.bundle import PAPER_STUDY
from qnute.run.run import Run
from qnute.store.runs import write_run
from qnute.study.loading import load_study
from tests.support import PAPER, run, stored_study, study
from tests.workflow.harness import NO_FIGURES, assert_same_numbers, snakemake_command

_COLLECT = """
import sys, time
from pathlib import Path
from qnute.store.collect import write_study
from qnute.store.runs import read_run
folders = sorted(Path("runs").iterdir())[: int(sys.argv[1])]
started = time.perf_counter()
write_study(map(read_run, folders), Path("study"))
print(time.perf_counter() - started)
"""


def _snakemake(config: dict[str, Any], *arguments: str) -> Usage:
    with TemporaryDirectory() as scratch:
        Path(scratch, "study.yaml").write_text(json.dumps(config))
        arguments += ("--configfile", "study.yaml")
        return process(*snakemake_command(*arguments), folder=Path(scratch))


def _strikes(count: int) -> list[float]:
    return list(np.linspace(60, 90, count))


def paper() -> None:
    """the paper's study, from nothing to figures"""
    before = _bare_starts()
    with TemporaryDirectory() as scratch:
        started = time.time()
        usage = process(*snakemake_command(), folder=Path(scratch))
        phases = _phases(Path(scratch, "results/paper"), started)
    floor = (before + _bare_starts()) / 2
    show("the study", usage)
    show("66 processes that import numpy and pyarrow.parquet", f"{floor:.1f} s")
    judge("study / processes", usage.seconds / floor, most=3)
    for phase, seconds in phases.items():
        show(f"  of which {phase}", f"{seconds / floor:.2f}")
    judge("MB of the largest job", usage.megabytes, most=300)
    specs, started = load_study([PAPER_STUDY]).runs.values(), time.process_time()
    for spec in specs:
        Run(spec).finish()
    seconds = time.process_time() - started
    judge("CPU seconds of the 66 evolutions", seconds, most=10)
    show("  on two cores, over the processes' time", f"{seconds / 2 / floor:.2f}")


def _bare_starts() -> float:
    command = [sys.executable, "-c", "import numpy, pyarrow.parquet"]
    with ThreadPoolExecutor(2) as pool:
        return best_seconds(lambda: list(pool.map(check_call, [command] * 66)), 1)


def _phases(results: Path, started: float) -> dict[str, float]:
    """The seconds of each, for a study that has just ended."""

    def times(pattern: str) -> list[float]:
        return [path.stat().st_mtime for path in results.glob(pattern)]

    ended = time.time()
    ends = {
        "starting Snakemake, and planning": min(times("../runs/*/.lock")),
        "the runs' jobs": max(times(".jobs/*")),
        "gathering the tables": max(times("*.parquet")),
        "the figures": max(times("figures/*")),
        "the ending": ended,
    }
    return dict(zip(ends, np.diff([started, *ends.values()]), strict=True))


def tiny_runs(strikes: int = 100) -> None:
    """3,000 runs at n = 3 with 100 steps and default settings, from nothing to figures"""
    volatilities = {"from": 0.11, "to": 0.4, "step": 0.01}
    config = {"qubits": 3, "steps": 100, "strike": _strikes(strikes), "volatility": volatilities}
    with TemporaryDirectory() as scratch:
        Path(scratch, "study.yaml").write_text(json.dumps(config))
        started = time.time()
        usage = process(*snakemake_command("--configfile", "study.yaml"), folder=Path(scratch))
        phases = _phases(Path(scratch, "results/study"), started)
        seconds = qnute.load(Path(scratch, "results/study")).runs["seconds"]
    show("the study", usage)
    for phase, taken in phases.items():
        show(f"  of which {phase}", f"{taken:.1f} s")
    show(f"the summed seconds of its {len(seconds):,} runs", f"{seconds.sum():.1f} s")
    judge("study / (summed seconds / 2 cores)", usage.seconds / (seconds.sum() / 2), most=2.5)


def batches() -> None:
    """2,000 runs at n = 3 with 100 steps, up to the table"""
    config = {"qubits": 3, "steps": 100}
    single = _snakemake(config | {"strike": _strikes(200), "runs_per_job": 1}, *NO_FIGURES)
    batched = _snakemake(config | {"strike": _strikes(2000), "runs_per_job": 250}, *NO_FIGURES)
    show("200 runs, one job a run", single)
    show("2,000 runs, 250 a job", batched)
    judge("speed-up, from ten times the former", 10 * single.seconds / batched.seconds, least=8)


def planning() -> None:
    """a dry run of 10,000 runs"""
    usage = _snakemake({"strike": _strikes(100), "steps": list(range(400, 500))}, "--dry-run")
    judge("seconds", usage.seconds, most=30)
    judge("MB", usage.megabytes, most=1000)


def collection() -> None:
    """gathering 500 and 5,000 runs into a study's tables"""
    config = {"qubits": 4, "steps": 200, **PAPER}
    # What the numbers are makes no difference here, so one result is stored under every id.
    result, figures = run(**config), []
    with TemporaryDirectory() as scratch:
        for spec in study(strike=_strikes(5000), **config).runs.values():
            write_run(Path(scratch, "runs"), replace(result, spec=spec))
        for count in (500, 5000):
            usage = process(sys.executable, "-c", _COLLECT, count, folder=Path(scratch))
            figures.append(replace(usage, seconds=float(usage.output)))
            show(f"{count:,} runs", figures[-1])
    judge("time for ten times the runs", figures[1].seconds / figures[0].seconds, most=12)
    judge("memory for ten times the runs", figures[1].megabytes / figures[0].megabytes, most=2)


def kills() -> None:
    """one study under twenty SIGKILLs at random moments, against an undisturbed one"""
    config = {"backend": "shots", "qubits": 3, "steps": 2000, "seed": list(range(24))}
    command = snakemake_command(*NO_FIGURES, "--configfile", "study.yaml")
    options: dict[str, Any] = {"stdout": DEVNULL, "stderr": DEVNULL}
    options["env"] = os.environ | {"QNUTE_CHECKPOINT_SECONDS": "0.2"}
    with TemporaryDirectory() as scratch:
        folder, hits = Path(scratch), 0
        (folder / "study.yaml").write_text(json.dumps(config))
        for delay in np.random.default_rng(0).uniform(1, 3, 20):
            with Popen(command, cwd=folder, process_group=0, **options) as victim:
                time.sleep(delay)
                if victim.poll() is None:
                    os.killpg(victim.pid, signal.SIGKILL)
                    hits += 1
            shutil.rmtree(folder / ".snakemake/locks", ignore_errors=True)  # as --unlock does
        show("runs finished between the kills", len(list(folder.glob("results/runs/*/.*.done"))))
        check_call(command, cwd=folder, **options)
        assert_same_numbers(folder / "results/study", stored_study(folder / "calm", **config))
    judge("kills survived with identical numbers", hits, least=20)
