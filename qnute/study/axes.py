"""Which parameters a set of runs sweeps."""

from collections.abc import Iterable
from typing import Any

from qnute.study.parameters import PARAMETERS
from qnute.study.spec import RunSpec, automatic_stepper


class AxisFinder:
    """A parameter is an axis if it takes two values among the runs that it applies to."""

    def __init__(self) -> None:
        self._first: dict[str, Any] = {}
        self._varying: set[str] = set()
        # These vary without being swept, for as long as they just follow another parameter.
        self._following = {"domain_size", "stepper"}

    def add(self, spec: RunSpec) -> None:
        for name, value in spec.applicable.items():
            if self._first.setdefault(name, value) != value:
                self._varying.add(name)
        run = spec.parameters
        if run.domain_size != run.qubits:
            self._following.discard("domain_size")
        if run.stepper != automatic_stepper(run.backend):
            self._following.discard("stepper")

    def names(self) -> list[str]:
        return [name for name in PARAMETERS if name in self._varying - self._following]


def find_axes(specs: Iterable[RunSpec]) -> list[str]:
    finder = AxisFinder()
    for spec in specs:
        finder.add(spec)
    return finder.names()
