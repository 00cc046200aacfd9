"""S, b and c from measured frequencies alone."""

import math
from functools import cached_property

import numpy as np

from qnute.algorithm.methods import Fit
from qnute.algorithm.operator import Operator
from qnute.algorithm.pauli import Array, popcount, walsh, y_phase
from qnute.algorithm.pools import Pool, Window
from qnute.algorithm.systems import MeasuredSystem, System, WindowSystem
from qnute.backends.reconstruction import reconstruct
from qnute.backends.settings import Settings


class MeasuredObservation:
    """`expected` only settles the overall sign or phase, which no measurement can."""

    def __init__(self, settings: Settings, frequencies: Array, shots: int, expected: Array) -> None:
        self.settings, self.frequencies = settings, frequencies
        self.noise = 1 / math.sqrt(shots)
        self._shots, self._expected = shots, expected
        self._density = settings.density(frequencies)

    def expectation(self, operator: Operator) -> complex:
        mirrored = self._density[operator.columns, np.arange(operator.size)]
        return complex((operator.bands * mirrored).sum())

    def system(self, fit: Fit, factor: float, floor: float) -> System:
        window = fit.pool.window
        if window is None:
            matrix, right_side = self.pauli_system(fit)
            return MeasuredSystem(fit.pool, matrix, factor * right_side, floor)
        cross = factor * _partial_trace(self._moved_density(fit.term), window)
        return WindowSystem(fit.pool, _partial_trace(self._density, window), cross, floor)

    def pauli_system(self, fit: Fit) -> tuple[Array, Array]:
        """S + Sᵀ, and c·b, string by string."""
        pool = fit.pool
        overlaps = _traces(self._moved_density(fit.term), pool.x, pool.z) * y_phase(pool.x, pool.z)
        return 2 * _products(self._density, pool).real, -2 * overlaps.imag

    def amplitudes(self) -> Array:
        return self._amplitudes

    def magnitudes(self) -> Array:
        # Mitigated frequencies can be negative.
        probabilities = np.maximum(self.frequencies[0], 0.0)
        return np.asarray(np.sqrt(probabilities / probabilities.sum()))

    @cached_property
    def _amplitudes(self) -> Array:
        state = reconstruct(self.settings, self.frequencies, self._density, self._shots)
        overlap = np.vdot(state, self._expected)
        return np.asarray(state * (overlap / abs(overlap) if overlap else 1))

    def _moved_density(self, term: Operator) -> Array:
        """The product hρ. Only entries whose masks were measured are used afterwards."""
        moved = np.zeros(self._density.shape, dtype=np.result_type(self._density, term.bands))
        for band, columns in zip(term.bands, term.columns, strict=True):
            moved += band[:, None] * self._density[columns]
        return moved


def _partial_trace(matrix: Array, window: Window) -> Array:
    shape = (len(matrix) >> (window.lowest + window.width), window.size, 1 << window.lowest)
    return np.asarray(np.einsum("aibajb->ij", matrix.reshape(shape + shape)))


def _traces(matrix: Array, x: Array, z: Array) -> Array:
    """tr(σ · matrix) for each string, without the string's factor (−i)^y."""
    masks, which = np.unique(x, return_inverse=True)
    index = np.arange(len(matrix))
    return np.asarray(walsh(matrix[masks[:, None] ^ index, index])[which.reshape(x.shape), z])


def _products(density: Array, pool: Pool) -> Array:
    """⟨σ_I σ_J⟩, from the one string that each product is."""
    x, z, phase = pool.x, pool.z, y_phase(pool.x, pool.z)
    crossings = 1 - 2 * (popcount(x[:, None] & z) & 1)
    traces = _traces(density, x[:, None] ^ x, z[:, None] ^ z)
    return np.asarray(phase[:, None] * phase * crossings * traces)
