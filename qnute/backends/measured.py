"""What shots, aer and ibm have in common: a state known only through counts."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from qnute.algorithm.backend import Observation, Snapshot
from qnute.algorithm.pauli import Array
from qnute.backends.cost import Gates
from qnute.backends.estimates import MeasuredObservation
from qnute.backends.settings import Settings, settings_for
from qnute.backends.statevector import StateVector


@dataclass(frozen=True, kw_only=True)
class Sampling:
    shots: int
    seed: int = 0
    cumulative: bool = False
    mitigation: bool = False


@dataclass(frozen=True)
class Sample:
    frequencies: Array  # by setting and outcome
    circuits: int  # calibrations included
    largest: Gates


class MeasuredBackend(StateVector, ABC):
    """The inherited state vector never enters S, b or c.

    It prepares compressed circuits, judges the result, and lends the read-out its overall
    sign or phase.
    """

    def __init__(self, initial: Array, sampling: Sampling) -> None:
        super().__init__(initial, cumulative=sampling.cumulative)
        self._sampling = sampling
        self._measurements = 0

    @abstractmethod
    def _sample(self, settings: Settings) -> Sample: ...

    def snapshot(self) -> Snapshot:
        observation = self._observation
        assert isinstance(observation, MeasuredObservation), "snapshots follow a read-out"
        return super().snapshot() | {
            "measurements": np.array(self._measurements),
            "masks": np.unique(observation.settings.masks),
            "frequencies": observation.frequencies,
        }

    def restore(self, snapshot: Snapshot) -> None:
        super().restore(snapshot)
        self._measurements = int(snapshot["measurements"])
        settings = settings_for(snapshot["masks"], len(self.state), self._real)
        self._observation = self._interpret(settings, snapshot["frequencies"])

    def _seeds(self) -> np.random.SeedSequence:
        """Independent for every seed and measurement, and the same after a resume."""
        return np.random.SeedSequence(self._sampling.seed, spawn_key=(1, self._measurements))

    def _measure(self, masks: Array) -> Observation:
        settings = settings_for(masks, len(self.state), self._real)
        sample = self._sample(settings)
        self._measurements += 1
        self._charge(sample.circuits, sample.largest)
        self.cost.total_shots += sample.circuits * self._sampling.shots
        return self._interpret(settings, sample.frequencies)

    def _interpret(self, settings: Settings, frequencies: Array) -> Observation:
        return MeasuredObservation(settings, frequencies, self._sampling.shots, self.state)
