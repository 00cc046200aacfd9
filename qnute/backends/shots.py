"""Finite shots on an ideal device, sampled in NumPy."""

import numpy as np

from qnute.backends.measurement.settings import Settings
from qnute.backends.sampled import Sample, SampledBackend


class Shots(SampledBackend):
    """An ideal device, whose counts are drawn in NumPy."""

    name = "shots"

    def _sample(self, settings: Settings) -> Sample:
        shots, probabilities = self.run.shots, settings.probabilities(self.state)
        counts = np.random.default_rng(self._seeds()).multinomial(shots, probabilities)
        return Sample(counts / shots, len(settings), self._logical_gates(settings.masks))
