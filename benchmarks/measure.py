"""Timing calls and processes, and printing the figures."""

import json
import subprocess
import sys
import timeit
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tests.support import ROOT

# A child starts with its parent's peak memory, so a small process stands in between.
_METER = """
import json, os, subprocess, sys, time
started = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
output = child.stdout.read()
_, status, usage = os.wait4(child.pid, 0)
megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
print(json.dumps([status, time.perf_counter() - started, megabytes, output[-5000:]]))
"""
ONE_RUN = """
import json, sys
from qnute.run.run import Run
from qnute.run.spec import RunSpec
print(json.dumps(Run(RunSpec.from_json(sys.argv[1])).finish().summary))
"""


@dataclass(frozen=True)
class Usage:
    seconds: float
    megabytes: float  # of the largest single process
    output: str

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s, {self.megabytes:.0f} MB"


def process(*command: object, folder: Path = ROOT) -> Usage:
    words = [sys.executable, "-c", _METER, *map(str, command)]
    status, *usage = json.loads(subprocess.check_output(words, cwd=folder))
    if status:
        raise RuntimeError(usage[-1])
    return Usage(*usage)


def isolated_run(spec: Any) -> tuple[dict[str, Any], float]:
    """A run's summary and peak memory, from a process of its own."""
    usage = process(sys.executable, "-c", ONE_RUN, spec.to_json())
    return json.loads(usage.output), usage.megabytes


def best_seconds(call: Callable[[], object], repeat: int = 5) -> float:
    return min(timeit.repeat(call, number=1, repeat=repeat))


def show(label: str, figure: object) -> None:
    print(f"  {label:<58} {figure}", flush=True)


def judge(
    label: str, value: float, *, most: float | None = None, least: float | None = None
) -> None:
    met = value <= most if most is not None else value >= (least or 0)
    target = f"at most {most:g}" if most is not None else f"at least {least:g}"
    show(label, f"{value:.4g}  (target {target}: {'met' if met else 'MISSED'})")
