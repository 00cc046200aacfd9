"""One run, from its parameters to its tables, in memory."""

import json
import time
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from qnute.algebra.vectors import normalise
from qnute.algorithm.loop import Evolution
from qnute.backends.base import Backend
from qnute.declarations import Parameters
from qnute.errors import DivergedError
from qnute.problems.base import Problem
from qnute.run.recording import Recorder
from qnute.run.spec import RunSpec
from qnute.run.summary import is_exact, summarise
from qnute.types import Columns, Snapshot, State

BackendFactory = Callable[[Parameters, State], Backend]


@dataclass(frozen=True)
class RunResult:
    spec: RunSpec
    summary: dict[str, Any]
    fidelities: Columns
    values: Columns


class Run:
    def __init__(
        self, spec: RunSpec, backend: BackendFactory | None = None, problem: Problem | None = None
    ) -> None:
        """`problem` is the spec's own, if that has been built already."""
        self._started = time.perf_counter()
        self.spec, run = spec, spec.parameters
        self.problem: Problem = problem or run.parts["problem"](run)
        model = self.problem.model
        self.backend: Backend = (backend or run.parts["backend"])(run, normalise(model.initial)[0])
        self._evolution = Evolution(model.schedule, self.backend, run)
        self._recorder = Recorder(model, run.store_every)

    def finish(
        self, after_step: Callable[[int], None] | None = None, *, in_full: bool = True
    ) -> RunResult:
        """Take the remaining steps. A numerical breakdown is a result, not an exception.

        Without `in_full` the components' own columns are left out, as counting gates is slow.
        """
        recorder = self._recorder
        try:
            self._take_steps(after_step)
        except DivergedError as error:
            summary: dict[str, Any] = {
                "status": "diverged",
                "diverged_step": recorder.steps_recorded,
                "cause": str(error),
            }
        else:
            summary = {"status": "ok", **self.summarised(self.problem)}
        summary |= asdict(self.backend.cost) | {
            "classical_help": self._evolution.classical_help(),
            "axes": json.dumps(list(self.problem.model.axes), ensure_ascii=False),
            "qpu_seconds": self.backend.qpu_seconds(),
        }
        if summary["status"] == "ok" and in_full:
            for part in (self.backend, *self._evolution.method.parts()):
                summary |= part.results()
        summary["seconds"] = self._seconds()
        return RunResult(self.spec, summary, recorder.table("fidelities"), recorder.table("values"))

    def ends_exactly(self, problems: Iterable[Problem]) -> bool:
        """Take the remaining steps, and say whether these problems see no algorithm's error."""
        try:
            self._take_steps()
        except DivergedError:
            return False
        tables = [self._recorder.table(name) for name in ("values", "last")]
        return all(is_exact(problem, *tables) for problem in problems)

    def summarised(self, problem: Problem) -> dict[str, Any]:
        """As this problem reads the finished run. It may differ from the run's own in its spot."""
        tables = map(self._recorder.table, ("fidelities", "values", "last"))
        return summarise(problem, self._recorder.reference, *tables)

    def snapshot(self) -> Snapshot:
        seconds = {"seconds": np.array(self._seconds())}
        return self._recorder.snapshot() | self._evolution.snapshot() | seconds

    def restore(self, snapshot: Snapshot) -> None:
        self._recorder.restore(snapshot)
        self._evolution.restore(snapshot)
        self._started -= float(snapshot["seconds"])

    def _take_steps(self, after_step: Callable[[int], None] | None = None) -> None:
        try:
            for step in self._evolution:
                self._recorder.add(step)
                if after_step:
                    after_step(step.index)
        finally:
            self._recorder.flush()  # which may find an earlier breakdown than the loop did

    def _seconds(self) -> float:
        return time.perf_counter() - self._started
