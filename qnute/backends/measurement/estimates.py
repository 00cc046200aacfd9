"""S, b and c from measured frequencies alone."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from qnute.algebra.operator import Operator
from qnute.algebra.pauli import highest_bit, product_phase, walsh, y_phase
from qnute.algebra.pools import Pool, Window
from qnute.algebra.vectors import aligned_with
from qnute.algorithm.fitting.damping import noise_floor
from qnute.algorithm.fitting.fit import Fit
from qnute.algorithm.fitting.systems import MeasuredSystem, System, WindowSystem
from qnute.algorithm.protocols import Observation
from qnute.backends.measurement.pure import PureObservation
from qnute.backends.measurement.reconstruction import amplitude_variances, reconstruct
from qnute.backends.measurement.settings import Settings
from qnute.errors import InputError
from qnute.types import Array, Frequencies, Masks, Matrix, State


@dataclass(frozen=True, eq=False)
class MeasuredObservation:
    settings: Settings
    frequencies: Frequencies
    shots: int
    expected: State  # only settles the overall sign or phase, which no measurement can
    may_reconstruct: bool = True  # for a fit; the read-out always does
    fades_noise: bool = False
    is_reconstructed = False
    least_damping = 0.0  # fading does that job

    def regularised(self) -> Observation:
        """Where all of ρ was measured, all but its leading eigenvector is known to be noise.

        Elsewhere the directions that the noise drowns are faded out of the fit.
        """
        if self.may_reconstruct and self.settings.is_complete:
            return self.pure()
        return replace(self, fades_noise=True)

    def entries(self, masks: Masks) -> Array:
        self.settings.require(masks, "an entry of ρ")
        return self.settings.entries(self.frequencies, masks)

    def pure(self) -> PureObservation:
        state = self._amplitudes
        return PureObservation(state, amplitude_variances(self.settings, state, self.shots))

    def expectation(self, operator: Operator) -> complex:
        self.settings.require(operator.masks, "the expectation value", shifted=operator.is_complex)
        mirrored = self._density[operator.columns, np.arange(operator.size)]
        return complex((operator.bands * mirrored).sum())

    def squared_growth(self, term: Operator, duration: float) -> float:
        return 1 + 2 * duration * self.expectation(term).real

    def system(self, fit: Fit, factor: float) -> System:
        window = fit.pool.window
        floor = noise_floor(fit.pool, self.shots) if self.fades_noise else 0.0
        if window is None:
            matrix, right_side = self.pauli_system(fit)
            return MeasuredSystem(fit.pool, matrix, factor * right_side, floor)
        cross = factor * _partial_trace(self._moved_density(fit.term), window)
        return WindowSystem(fit.pool, _partial_trace(self._density, window), cross, floor)

    def pauli_system(self, fit: Fit) -> tuple[Array, Array]:
        """S + Sᵀ, and c·b, string by string."""
        pool = fit.pool
        traces = _traces(self._moved_density(fit.term), pool.masks)
        overlaps = traces[np.searchsorted(pool.masks, pool.x), pool.z] * y_phase(pool.x, pool.z)
        masks, places, phases = _product_table(pool)
        return 2 * (phases * _traces(self._density, masks).take(places)).real, -2 * overlaps.imag

    def amplitudes(self) -> Array:
        return self._amplitudes

    def magnitudes(self) -> Array:
        # Mitigated frequencies can be negative.
        probabilities = np.maximum(self.frequencies[0], 0.0)
        return np.asarray(np.sqrt(probabilities / probabilities.sum()))

    @cached_property
    def _amplitudes(self) -> Array:
        # Without a mask whose highest bit it is, nothing ties a qubit's two halves together.
        if len(set(highest_bit(self.settings.masks).tolist())) < self.settings.size.bit_length():
            raise InputError(
                "the amplitudes need settings that this observation did not measure. "
                "Call observe() without masks."
            )
        state = reconstruct(self.settings, self.frequencies, self._density, self.shots)
        return aligned_with(state, self.expected)

    @cached_property
    def _density(self) -> Array:
        return self.settings.density(self.frequencies)

    def _moved_density(self, term: Operator) -> Array:
        """The product hρ. Only entries whose masks were measured are used afterwards."""
        moved = np.zeros(self._density.shape, dtype=np.result_type(self._density, term.bands))
        for band, columns in zip(term.bands, term.columns, strict=True):
            moved += band[:, None] * self._density[columns]
        return moved


def _partial_trace(matrix: Matrix, window: Window) -> Array:
    shape = (len(matrix) >> (window.lowest + window.width), window.size, 1 << window.lowest)
    return np.asarray(np.einsum("aibajb->ij", matrix.reshape(shape + shape)))


def _traces(matrix: Matrix, masks: Masks) -> Array:
    """Entry (i, z) is tr(σ · matrix) for the string (masks[i], z), without its factor (−i)^y."""
    index = np.arange(len(matrix))
    return walsh(matrix[masks[:, None] ^ index, index])


@lru_cache(maxsize=2)
def _product_table(pool: Pool) -> tuple[Array, Array, Array]:
    """Each σ_I σ_J is one string: the masks of those, each one's place in `_traces`, its phase."""
    x, z = pool.x, pool.z
    masks, which = np.unique(x[:, None] ^ x, return_inverse=True)
    places = which.reshape(len(x), -1) * pool.size + (z[:, None] ^ z)
    phases = product_phase(x[:, None], z[:, None], x, z)
    return masks, places, phases.real if pool.is_real else phases
