"""Finite shots on an ideal device, sampled in NumPy."""

import numpy as np

from qnute.backends.cost import setting_gates
from qnute.backends.measured import MeasuredBackend, Sample
from qnute.backends.settings import Settings


class Shots(MeasuredBackend):
    def _sample(self, settings: Settings) -> Sample:
        probabilities = np.abs(settings.amplitudes(self.state)) ** 2
        probabilities /= probabilities.sum(axis=1, keepdims=True)
        shots = self._sampling.shots
        counts = np.random.default_rng(self._seeds()).multinomial(shots, probabilities)
        return Sample(counts / shots, len(settings), self._gates + setting_gates(settings.masks))
