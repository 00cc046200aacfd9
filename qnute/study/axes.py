"""Which parameters a set of runs sweeps."""

from collections.abc import Iterable
from typing import Any

from qnute.registry import PARAMETERS
from qnute.run.spec import RunSpec, automatic_values


class AxisFinder:
    """A parameter is an axis if it takes two values among the runs that it applies to."""

    def __init__(self) -> None:
        self._first: dict[str, Any] = {}
        self._varying: set[str] = set()
        # One that is automatic in every run only follows others, and is no axis of its own.
        self._chosen: set[str] = set()

    def add(self, spec: RunSpec) -> None:
        automatic = automatic_values(spec.parameters)
        for name, value in spec.applicable.items():
            if self._first.setdefault(name, value) != value:
                self._varying.add(name)
            if name not in automatic or value != automatic[name]:
                self._chosen.add(name)

    def names(self) -> list[str]:
        return [name for name in PARAMETERS if name in self._varying & self._chosen]


def find_axes(specs: Iterable[RunSpec]) -> list[str]:
    finder = AxisFinder()
    for spec in specs:
        finder.add(spec)
    return finder.names()
