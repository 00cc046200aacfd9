"""Seeing how much of a method's work a classical computer does, whatever the method declares."""

from collections.abc import Callable
from typing import Any

import numpy as np

from qnute.algorithm.protocols import Device
from qnute.declarations import CLASSICAL_HELP
from qnute.types import Masks

# What a method may use and learn no amplitude. Anything else counts as reading them.
_BLIND_OF_BACKENDS = ("initial", "is_sampled", "reconstructs", "cost", "measure", "yardstick")
_BLIND_OF_OBSERVATIONS = ("expectation", "squared_growth", "system", "least_damping")


class WatchedBackend:
    """What a method is handed. `help` is the most that it has been seen to need."""

    def __init__(self, backend: Device) -> None:
        self._backend, self.help = backend, "none"

    def note(self, level: str) -> None:
        self.help = max(self.help, level, key=CLASSICAL_HELP.index)

    def observe(self, masks: Masks | None = None) -> Any:
        if self._backend.reconstructs:
            self.note("propagator")
        return _WatchedObservation(self._backend.observe(masks), self.note)

    def prepare(self, preparation: Any, forecast: Any = None) -> None:
        if isinstance(preparation, np.ndarray):  # and not a circuit that the method has built
            self.note("propagator")
        self._backend.prepare(preparation, forecast)

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._backend, name)
        if name in ("rotate", "apply"):
            self.note("none" if self._backend.appends else "preparation")
        elif name not in _BLIND_OF_BACKENDS:
            self.note("propagator")
            return found
        setattr(self, name, found)  # so that the next use is quick
        return found


class _WatchedObservation:
    def __init__(self, observation: Any, note: Callable[[str], None]) -> None:
        self._observation, self._note = observation, note

    def regularised(self) -> "_WatchedObservation":
        return _WatchedObservation(self._observation.regularised(), self._note)

    def __getattr__(self, name: str) -> Any:
        if name not in _BLIND_OF_OBSERVATIONS:
            self._note("propagator")
        return getattr(self._observation, name)
