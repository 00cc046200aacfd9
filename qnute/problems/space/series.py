"""The modes of diffusion and drift along one axis, in which their generator is diagonal."""

from collections.abc import Callable

import numpy as np

from qnute.types import Array

_LEAST_SAMPLES = 1 << 15  # of a function, for its coefficients
_SAMPLES_A_MODE = 4


class Modes:
    """The `count` slowest solutions of spread · u″ − speed · u′ = rate · u, for s from 0 to 1.

    Mode j is e^(tilt·(s − ½)) · cos(κs + φ), with a wave number κ and a phase φ that suit the
    boundary. Between walls the tilt takes out the drift. On a ring nothing can, so with a drift
    the modes there are e^(iκs), and their rates are complex.
    """

    def __init__(self, boundary: str, count: int, spread: float, speed: float) -> None:
        index, is_ring = np.arange(count), boundary == "periodic"
        self._tilt = 0.0 if is_ring or not speed else speed / (2 * spread)
        self._is_complex, self._has_level = is_ring and bool(speed), boundary == "neumann"
        # κ is a whole multiple of this. On a ring they go 0, −1, 1, −2, …, slowest first.
        self._unit = 2 * np.pi if is_ring else np.pi
        self._numbers = (
            (index + 1) // 2 * (-1) ** index if is_ring else index + (not self._has_level)
        )
        self.wavenumbers = self._unit * self._numbers
        self.rates = -spread * (self.wavenumbers**2 + self._tilt**2)
        phase = {
            "dirichlet": -np.pi / 2,
            "neumann": np.arctan2(self._tilt, self.wavenumbers),
            "periodic": 0.0 if speed else -np.pi / 4,
        }[boundary]
        self._phases = np.exp(1j * phase) * np.ones(count)
        if self._is_complex:
            self.rates = self.rates - 1j * speed * self.wavenumbers
        if self._has_level:  # mode 0 is a constant instead
            self.rates[0] = self._phases[0] = 0

    def coefficients(self, function: Callable[[Array], Array]) -> Array:
        """By the midpoint rule. Without their tilt, the modes are orthogonal."""
        count = max(_LEAST_SAMPLES, _SAMPLES_A_MODE * len(self._numbers))
        s = (np.arange(count) + 0.5) / count
        untilt = np.exp(-self._tilt * (s - 0.5))
        samples = function(s) * untilt
        sums = np.fft.ifft(samples, round(2 * np.pi / self._unit) * count, norm="forward")
        waves = sums[self._numbers] * np.exp(0.5j * self.wavenumbers / count) / count
        coefficients = waves.conj() if self._is_complex else 2 * (self._phases * waves).real
        if self._has_level:
            coefficients[0] = samples @ untilt / (untilt @ untilt)
        return np.asarray(coefficients)

    def values(self, coefficients: Array, s: Array) -> Array:
        """The series at the places s. Both may have leading axes, such as one for time."""
        order, angles = np.argsort(self._numbers), self._unit * s

        def summed(weights: Array) -> Array:
            waves = _fourier_sum((weights * self._phases)[..., order], angles)
            return np.asarray(waves * np.exp(1j * self._numbers.min() * angles))

        values = summed(coefficients) if self._is_complex else summed(coefficients.real).real
        if np.iscomplexobj(coefficients) and not self._is_complex:
            values = values + 1j * summed(coefficients.imag).real
        level = coefficients[..., :1] if self._has_level else 0.0
        return np.asarray(values * np.exp(self._tilt * (s - 0.5)) + level)


def _powers(angles: Array, count: int) -> Array:
    """e^(ik·angle) for k from 0, by products, which are quicker than exponentials."""
    return np.vander(np.exp(1j * angles).ravel(), count, increasing=True).reshape(*angles.shape, -1)


def _fourier_sum(weights: Array, angles: Array) -> Array:
    """Σ weights[k] · e^(ik·angle), with k = a·width + b so that few powers are needed."""
    width = 1 << (weights.shape[-1].bit_length() // 2)
    blocks = weights.reshape(*weights.shape[:-1], -1, width).swapaxes(-1, -2)
    within, between = _powers(angles, width), _powers(width * angles, blocks.shape[-1])
    return np.asarray((within @ blocks * between).sum(axis=-1))
