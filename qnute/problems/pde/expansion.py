"""A pde with constant coefficients as a series, with one set of modes for each axis."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from qnute.declarations import Parameters
from qnute.problems.pde.equation import axes_of
from qnute.problems.pde.profiles import Field, sum_of_products
from qnute.problems.pde.sampling import Profile, at_midpoints
from qnute.problems.pde.source import accumulated
from qnute.problems.space.series import Modes
from qnute.problems.spectral import Expansion, check_tilt
from qnute.types import Array, Points, Times


class PdeExpansion(Expansion):
    """Mode (i, j) has the index i + j · (the modes in x), as a grid's point does."""

    def __init__(self, run: Parameters, initial: Field, source: Profile | None) -> None:
        self._axes, self._modes = axes_of(run), []
        for axis, drift in zip(self._axes, (run.drift, run.drift_y), strict=False):
            spread, speed = run.diffusion / axis.length**2, drift / axis.length
            if speed and axis.boundary != "periodic":
                check_tilt(speed / (2 * spread) if spread else np.inf)
            self._modes.append(Modes(axis.boundary, axis.size, spread, speed))
        rates = sum(np.ix_(*(modes.rates for modes in reversed(self._modes)))) - run.decay
        self.starts, self.rates = np.zeros(1), np.reshape(rates, (1, -1))
        self.coefficients, self.is_linear = self._coefficients(initial), source is None
        if source:
            # The state holds each mode's distance from where the source would keep it. A mode
            # that is too slow to get there is counted from as far as the source takes it.
            self._source = self._coefficients(Field.along_x(source, self._axes))
            is_slow = np.abs(self.rates[0]) * run.maturity < 1
            self._shift = self._source / np.where(is_slow, 1 / run.maturity, self.rates[0])
            self.coefficients = self.coefficients + self._shift

    def values(self, axes: Sequence[Points], times: Times, coefficients: Array) -> Array:
        if not self.is_linear:
            built_up = self._source * accumulated(self.rates, times[:, None])
            coefficients = coefficients + built_up - self._shift * np.exp(self.exponents(times))
        values = coefficients.reshape(len(times), -1, self._axes[0].size)
        for axis, modes, points in zip(self._axes, self._modes, axes, strict=True):
            values = modes.values(values, (points - axis.low) / axis.length).swapaxes(1, 2)
        return values.reshape(len(times), -1)

    def _coefficients(self, field: Field) -> Array:
        pairs = zip(self._modes, field.factors, strict=True)
        return sum_of_products(
            [
                np.column_stack([modes.coefficients(partial(at_midpoints, f)) for f in profiles])
                for modes, profiles in pairs
            ]
        )
