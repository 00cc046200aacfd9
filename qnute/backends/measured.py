"""What shots, aer and ibm have in common: a state known only through counts."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from qnute.algorithm.backend import Observation, Snapshot
from qnute.algorithm.pauli import Array
from qnute.algorithm.rotations import Rotations
from qnute.backends.cost import Gates, count_jobs, qpu_seconds
from qnute.backends.estimates import MeasuredObservation
from qnute.backends.links import linking_masks
from qnute.backends.settings import Settings, settings_for
from qnute.backends.statevector import StateVector


@dataclass(frozen=True, kw_only=True)
class Sampling:
    shots: int
    seed: int = 0
    cumulative: bool = False
    mitigation: bool = False
    tomography: bool = False


@dataclass(frozen=True)
class Sample:
    frequencies: Array  # by setting and outcome
    circuits: int  # calibrations included
    largest: Gates


class MeasuredBackend(StateVector, ABC):
    """The inherited state vector never enters S, b or c.

    It prepares compressed circuits, and judges the result. It also lends the direct read-out
    its overall sign or phase, which tomography takes from its own forecast.
    """

    is_sampled = True

    def __init__(self, initial: Array, sampling: Sampling) -> None:
        super().__init__(initial, cumulative=sampling.cumulative)
        self._sampling = sampling
        self._measurements = 0
        self._measured: MeasuredObservation | None = None
        self._forecast = initial  # the last reconstruction, rotated as the state has been since

    @abstractmethod
    def _sample(self, settings: Settings) -> Sample: ...

    def apply(self, rotations: Rotations) -> None:
        if self._sampling.tomography:
            known = self._observation.amplitudes() if self._observation else self._forecast
            self._forecast = rotations.apply(known)
        super().apply(rotations)

    def qpu_seconds(self) -> float | None:
        return qpu_seconds(self.cost.jobs, self.cost.total_shots)

    def snapshot(self) -> Snapshot:
        assert self._measured is not None, "snapshots follow a read-out"
        return super().snapshot() | {
            "measurements": np.array(self._measurements),
            "masks": np.unique(self._measured.settings.masks),
            "frequencies": self._measured.frequencies,
            "forecast": self._forecast,
        }

    def restore(self, snapshot: Snapshot) -> None:
        super().restore(snapshot)
        self._measurements, self._forecast = int(snapshot["measurements"]), snapshot["forecast"]
        settings = settings_for(snapshot["masks"], len(self.state), self._real)
        self._observation = self._interpret(settings, snapshot["frequencies"])

    def _seeds(self) -> np.random.SeedSequence:
        """Independent for every seed and measurement, and the same after a resume."""
        return np.random.SeedSequence(self._sampling.seed, spawn_key=(1, self._measurements))

    def _measure(self, masks: Array) -> Observation:
        shots = self._sampling.shots
        if self._sampling.tomography:
            masks = linking_masks(self._forecast, shots)
        settings = settings_for(masks, len(self.state), self._real)
        sample = self._sample(settings)
        self._measurements += 1
        self._charge(sample.circuits, sample.largest)
        self.cost.total_shots += sample.circuits * shots
        self.cost.jobs += count_jobs(sample.circuits, shots)
        return self._interpret(settings, sample.frequencies)

    def _interpret(self, settings: Settings, frequencies: Array) -> Observation:
        tomography = self._sampling.tomography
        expected = self._forecast if tomography else self.state
        self._measured = MeasuredObservation(settings, frequencies, self._sampling.shots, expected)
        return self._measured.pure() if tomography else self._measured
