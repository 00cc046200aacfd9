"""The eigenfunctions of diffusion and drift along one axis of the continuous problem."""

from functools import cached_property

import numpy as np

from qnute.problems.pde.sampling import Profile, at_midpoints
from qnute.problems.space.interval import Interval
from qnute.types import Array

# Samples from which the Fourier coefficients are taken.
_FINE = 1 << 16
# Beyond this Péclet number a series between walls loses too many digits to cancellation.
_LARGEST_PECLET = 30.0
# A mode that has fallen by e to this power, against the slowest, is dropped.
_NEGLIGIBLE = 50.0


class Modes:
    """Mode m is e^(tilt·s) · e^(2πi·m·s/period), with s from 0 to 1 along the axis.

    Between walls the tilt takes out the drift, and the period is 2: a function is continued by
    its mirror image. Between Neumann walls mode 0 is the constant, which has no tilt.
    Arrays over the modes are in the order of `numpy.fft`, and `kept` indexes into them.
    """

    def __init__(self, axis: Interval, diffusion: float, drift: float, decay: float) -> None:
        self.axis, self._decay = axis, decay
        self.spread, self._speed = diffusion / axis.length**2, drift / axis.length
        self._period = 1 if axis.boundary == "periodic" else 2

    @property
    def exist(self) -> bool:
        boundary = self.axis.boundary
        if boundary == "periodic" or (boundary == "neumann" and not self._speed):
            return True
        return boundary != "linear" and abs(self._speed) < _LARGEST_PECLET * self.spread

    @cached_property
    def numbers(self) -> Array:
        count = self._period * _FINE
        return np.rint(np.fft.fftfreq(count) * count).astype(int)

    @cached_property
    def rates(self) -> Array:
        """Each mode grows as e^(rate·t)."""
        if self.axis.boundary == "periodic":
            return np.asarray(-self._damping - self._decay - 1j * self._speed * self._wavenumbers)
        rates = -self._damping - (self._decay + self._speed * self.tilt / 2)
        if self.axis.boundary == "neumann":
            rates[0] = -self._decay
        return np.asarray(rates)

    def alive(self, time: float, among: Array, margin: float = 0.0) -> Array:
        """Which of these modes still count. A `margin` keeps those that decay that much faster."""
        lasting = (self._damping[among] - self._damping[1] - margin) * time < _NEGLIGIBLE
        # An odd function has no mean.
        return np.asarray(lasting & ((among != 0) | (self.axis.boundary != "dirichlet")))

    def weights(self, profile: Profile) -> Array:
        """How much of each mode the profile holds."""
        fine = (np.arange(_FINE) + 0.5) / _FINE
        untilt = np.exp(-self.tilt * fine)
        samples = at_midpoints(profile, fine) * untilt
        if self.axis.boundary == "periodic":
            return self._transform(samples)
        if self.axis.boundary == "dirichlet":
            return self._transform(np.concatenate([samples, -samples[::-1]]))
        # A level wall reflects the wave number k with the factor (k + i·tilt)/(k − i·tilt).
        mean = samples @ untilt / (untilt @ untilt)
        direct = self._transform(np.concatenate([samples - mean * untilt, np.zeros(_FINE)]))
        reflection = np.exp(2j * np.arctan2(self.tilt, self._wavenumbers))
        weights = direct + reflection * direct.conj()
        weights[0] = mean
        return np.asarray(weights)

    def on_grid(self, weights: Array, kept: Array) -> Array:
        """Complex sums of the `kept` modes, one for each column of weights, with a row a point."""
        boundary, size = self.axis.boundary, self.axis.size
        first = int(boundary == "dirichlet")  # its wall is point 0 of the transform
        cells, constant = self._period * (size + first), 0.0
        if boundary == "neumann":  # its points lie half a cell further on
            constant = weights[kept == 0].sum(axis=0)
            shift = np.exp(0.5j * self._wavenumbers[kept] / size)
            weights = weights * np.where(kept == 0, 0, shift)[:, None]
        # Modes that agree at the grid points are added up before the transform.
        folded = np.zeros((cells, weights.shape[1]), dtype=complex)
        np.add.at(folded, self.numbers[kept] % cells, weights)
        values = np.fft.ifft(folded, axis=0, norm="forward")[first : first + size]
        return np.asarray(values * np.exp(self.tilt * self.axis.positions)[:, None] + constant)

    @property
    def tilt(self) -> float:
        is_tilted = self._speed and self.axis.boundary != "periodic"
        return self._speed / (2 * self.spread) if is_tilted else 0.0

    @cached_property
    def _wavenumbers(self) -> Array:
        return np.asarray(2 * np.pi * self.numbers / self._period)

    @cached_property
    def _damping(self) -> Array:
        return np.asarray(self.spread * self._wavenumbers**2)

    def _transform(self, samples: Array) -> Array:
        """The samples lie in the middles of their cells, which costs each mode a phase."""
        phases = np.exp(-0.5j * self._wavenumbers / _FINE)
        return np.asarray(np.fft.fft(samples, norm="forward") * phases)
