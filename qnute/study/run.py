"""One run, from its parameters to its tables, in memory."""

import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np

from qnute.algorithm.backend import Snapshot
from qnute.algorithm.loop import Evolution
from qnute.algorithm.vectors import normalise
from qnute.errors import DivergedError
from qnute.study.build import BackendFactory, build_options, build_problem, build_simulator
from qnute.study.recording import Columns, Recorder
from qnute.study.spec import RunSpec
from qnute.study.summary import classical_help, summarise


@dataclass(frozen=True)
class RunResult:
    spec: RunSpec
    summary: dict[str, Any]
    fidelities: Columns
    values: Columns


class Run:
    def __init__(self, spec: RunSpec, backend: BackendFactory | None = None) -> None:
        self._started = time.perf_counter()
        self.spec, run = spec, spec.parameters
        self._problem = build_problem(spec)
        initial, _ = normalise(self._problem.initial)
        self.backend = (backend or partial(build_simulator, run))(initial)
        self._evolution = Evolution(self._problem.schedule, self.backend, build_options(run))
        self._recorder = Recorder(self._problem, run.store_every)

    def finish(self, after_step: Callable[[int], None] | None = None) -> RunResult:
        """Take the remaining steps. A numerical breakdown is a result, not an exception."""
        recorder = self._recorder
        try:
            try:
                for step in self._evolution:
                    recorder.add(step)
                    if after_step:
                        after_step(step.index)
            finally:
                recorder.flush()  # which may find an earlier breakdown than the loop did
        except DivergedError as error:
            summary: dict[str, Any] = {
                "status": "diverged",
                "diverged_step": recorder.steps_recorded,
                "cause": str(error),
            }
        else:
            tables = recorder.table("fidelities"), recorder.table("values")
            summary = {"status": "ok", **summarise(self.spec, self._problem, *tables)}
        summary |= asdict(self.backend.cost) | {
            "classical_help": classical_help(self.spec.parameters),
            "qpu_seconds": self.backend.qpu_seconds(),
            "seconds": self._seconds(),
        }
        return RunResult(self.spec, summary, recorder.table("fidelities"), recorder.table("values"))

    def snapshot(self) -> Snapshot:
        seconds = {"seconds": np.array(self._seconds())}
        return self._recorder.snapshot() | self._evolution.snapshot() | seconds

    def restore(self, snapshot: Snapshot) -> None:
        self._recorder.restore(snapshot)
        self._evolution.restore(snapshot)
        self._started -= float(snapshot["seconds"])

    def _seconds(self) -> float:
        return time.perf_counter() - self._started
