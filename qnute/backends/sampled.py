"""A backend whose state is known only through counts."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from qnute.algebra.pauli import link_masks
from qnute.algebra.rotations import Part
from qnute.algorithm.protocols import Observation
from qnute.backends.base import Backend
from qnute.backends.measurement.estimates import MeasuredObservation
from qnute.backends.measurement.links import linking_masks
from qnute.backends.measurement.settings import Settings, settings_for
from qnute.backends.parameters import OF_SAMPLING
from qnute.circuits.cost import Cost, Forecast, Gates, count_jobs, count_settings
from qnute.circuits.preparation import Preparation
from qnute.circuits.timing import Timing
from qnute.declarations import MB_PER_NUMBER, Parameters, Resources, Work
from qnute.types import Frequencies, Masks, Snapshot, State

MOST_SAMPLED_QUBITS = 10


class Sample(NamedTuple):
    frequencies: Frequencies  # by setting and outcome
    circuits: int  # calibrations included
    largest: Gates


class SampledBackend(Backend):
    """The ideal circuit's state never enters S, b or c.

    It prepares compressed circuits, and judges the result. It also lends the direct read-out
    its overall sign or phase, which tomography takes from its own forecast.
    """

    is_sampled = True
    inherited = OF_SAMPLING

    def __init__(self, run: Parameters, initial: State) -> None:
        super().__init__(run, initial)
        self.reconstructs = run.estimator == "tomography"
        self._measurements = 0
        self._measured: MeasuredObservation | None = None
        self._forecast = initial  # the last reconstruction, rotated as the state has been since

    @abstractmethod
    def _sample(self, settings: Settings) -> Sample: ...

    def apply(self, rotations: Part) -> None:
        if self.reconstructs:
            known = self._observation.amplitudes() if self._observation else self._forecast
            self._forecast = rotations.apply(known)
        super().apply(rotations)

    def prepare(self, preparation: Preparation | State, forecast: State | None = None) -> None:
        super().prepare(preparation)
        self._forecast = self.state if forecast is None else forecast

    def qpu_seconds(self) -> float | None:
        return Timing().seconds(self.cost.jobs, self.cost.total_shots)

    def snapshot(self) -> Snapshot:
        assert self._measured is not None, "snapshots follow a read-out"
        return super().snapshot() | {
            "measurements": np.array(self._measurements),
            "frequencies": self._measured.frequencies,
            "forecast": self._forecast,
        }

    def restore(self, snapshot: Snapshot) -> None:
        super().restore(snapshot)
        self._measurements, self._forecast = int(snapshot["measurements"]), snapshot["forecast"]
        settings = settings_for(self._masks, len(self.state), self._real)
        self._observation = self._interpret(settings, snapshot["frequencies"])

    def _seeds(self) -> "np.random.SeedSequence":  # quoted, or every job would load np.random
        """Independent for every seed and measurement, and the same after a resume."""
        return np.random.SeedSequence(self.run.seed, spawn_key=(1, self._measurements))

    def frequencies(self, settings: Settings) -> Frequencies:
        sample, shots = self._sample(settings), self.run.shots
        self._measurements += 1
        self._charge(sample.circuits, sample.largest)
        self.cost.total_shots += sample.circuits * shots
        self.cost.jobs += count_jobs(sample.circuits, shots)
        return sample.frequencies

    def _observe(self) -> Observation:
        if self.reconstructs:
            self._masks = linking_masks(self._forecast, self.run.shots, self._links)
        settings = settings_for(self._masks, len(self.state), self._real)
        return self._interpret(settings, self.frequencies(settings))

    def _interpret(self, settings: Settings, frequencies: Frequencies) -> Observation:
        expected = self._forecast if self.reconstructs else self.state
        self._measured = MeasuredObservation(
            settings, frequencies, self.run.shots, expected, self.run.estimator != "expectations"
        )
        return self._measured.pure() if self.reconstructs else self._measured

    @classmethod
    def automatic(cls, run: Parameters) -> dict[str, Any]:
        return {"estimator": run.parts["method"].estimator}

    @classmethod
    def faults(cls, run: Parameters) -> Iterable[str]:
        if run.qubits > MOST_SAMPLED_QUBITS:
            yield (
                f"qubits: {run.qubits} is not allowed on backend: {run.backend}; give at most "
                f"{MOST_SAMPLED_QUBITS}."
            )

    @classmethod
    def causes(cls, run: Parameters, residual: float, substeps: int) -> Iterable[str]:
        yield "shot noise (take more shots)"

    @classmethod
    def count_circuits(cls, run: Parameters, masks: Masks, real: bool) -> int:
        """Of one measurement. A state with gaps costs tomography a few more."""
        measured = link_masks(run.qubits, run.basis) if run.estimator == "tomography" else masks
        return count_settings(measured, real)

    @classmethod
    def planned_cost(cls, run: Parameters, work: Work, forecast: Forecast) -> Cost:
        circuits = [
            (cls.count_circuits(run, masks, work.real), n) for masks, n in forecast.measurements
        ]
        settings = sum(each * count for each, count in circuits)
        jobs = sum(count_jobs(each, run.shots) * count for each, count in circuits)
        cost = super().planned_cost(run, work, forecast)
        return replace(cost, settings=settings, total_shots=settings * run.shots, jobs=jobs)

    @classmethod
    def most_circuits(cls, run: Parameters, work: Work) -> int:
        """Over the whole run, without building a pool to find its masks."""
        return (work.moves + 1) * cls.count_circuits(run, np.arange(1 << run.qubits), work.real)

    @classmethod
    def resources(cls, run: Parameters, work: Work) -> Resources:
        unknowns = work.parts << run.qubits
        reading = work.moves * (2e-3 + unknowns**3 / 5e8)
        sampling = cls.most_circuits(run, work) * (2e-5 + 5e-7 * unknowns)
        return Resources(40 * unknowns**2 * MB_PER_NUMBER, reading + sampling)
