"""The closed form: the continuous problem's solution at the grid points, as a sum of modes."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from qnute.problems.model import Curve
from qnute.problems.pde.equation import Equation
from qnute.problems.pde.modes import Modes
from qnute.problems.pde.profiles import PROFILES, Field, sum_of_products
from qnute.problems.pde.sampling import Profile
from qnute.problems.pde.source import accumulated
from qnute.types import Array, Times

# A source between Dirichlet walls in y needs a double series. It is cut at twice the points of
# the longer axis, or at this mode if that is higher, so that it errs far less than the grid.
_LEAST_DOUBLE_MODES = 512
_MOST_DOUBLE_MODES = 1024
# Within these the cut costs about 1e-5 of source × time. Drift magnifies it by e^(Péclet/2), and
# weak diffusion (αT/length²) leaves a layer at the walls that is too thin for those modes.
_LARGEST_DOUBLE_PECLET = 10.0
_LEAST_DOUBLE_SPREAD = 1e-3


def closed_form(
    equation: Equation, initial: Field, source: Profile | None, duration: float
) -> Curve | None:
    """None where the problem has no series, or none that can be summed accurately."""
    if not equation.is_uniform:
        return None
    axes, decays = equation.axes, (float(equation.decay), 0.0)  # x carries all of the decay
    modes = [
        Modes(axis, float(equation.diffusion), float(drift), decay)
        for axis, drift, decay in zip(axes, equation.drifts, decays, strict=False)
    ]
    if not all(each.exist for each in modes):
        return None
    forced = _Forced(modes, source, duration, decays[0]) if source else None
    if forced and not forced.is_accurate:
        return None
    free = [_Free(*pair) for pair in zip(modes, initial.factors, strict=True)]

    def at(time: float) -> Array:
        if not time:
            return initial.on_grid(axes)
        values = sum_of_products([each.at(time) for each in free])
        return values + forced.at(time) if forced else values

    def solution(times: Times) -> Array:
        return np.array([at(time) for time in times])

    return solution


class _Free:
    """What becomes of some profiles along one axis, without a source."""

    def __init__(self, modes: Modes, profiles: Sequence[Profile]) -> None:
        self._modes, self._profiles = modes, profiles
        self._earliest = math.inf

    def at(self, time: float) -> Array:
        """A column for each profile."""
        modes = self._modes
        if time < self._earliest:  # later times need fewer modes, so these serve them all
            self._earliest = time
            self._kept = np.flatnonzero(modes.alive(time, np.arange(len(modes.numbers))))
            self._weights = np.column_stack(
                [modes.weights(profile)[self._kept] for profile in self._profiles]
            )
        alive = modes.alive(time, self._kept)
        kept = self._kept[alive]
        growth = np.exp(modes.rates[kept] * time)[:, None]
        return np.asarray(modes.on_grid(self._weights[alive] * growth, kept).real)


class _Forced:
    """What a source f(x) builds up from nothing: each of its modes times (e^(rate·t) − 1)/rate.

    The part −1/rate is summed once, and the rest soon dies out. Slow modes stay whole, since
    their two parts would cancel. Arrays have a row for each mode in x, and a column for each in y.
    """

    def __init__(
        self, modes: Sequence[Modes], source: Profile, duration: float, decay: float
    ) -> None:
        self._source, self._duration, self._margin = source, duration, max(0.0, -decay)
        self._sizes = [each.axis.size for each in modes]
        # Without Dirichlet walls in y, what starts the same for every y stays so.
        is_double = len(modes) > 1 and modes[1].axis.boundary == "dirichlet"
        self._modes = modes if is_double else modes[:1]
        self._highest = max(_LEAST_DOUBLE_MODES, 2 * max(self._sizes)) if is_double else math.inf
        self.is_accurate = not is_double or (
            self._highest <= _MOST_DOUBLE_MODES
            and sum(2 * abs(each.tilt) for each in modes) <= _LARGEST_DOUBLE_PECLET
            and min(each.spread for each in modes) * duration >= _LEAST_DOUBLE_SPREAD
        )

    def at(self, time: float) -> Array:
        alive = [
            modes.alive(time, kept, self._margin)
            for modes, kept in zip(self._modes, self._kept, strict=True)
        ]
        weights, rates, slow = (whole[np.ix_(*alive)] for whole in self._spectrum)
        passing = np.exp(rates * time) / np.where(slow, 1, rates)
        passing[slow] = accumulated(rates[slow], time)
        kept = [each[still] for each, still in zip(self._kept, alive, strict=True)]
        return np.asarray(self._settled + self._on_grid(weights * passing, kept))

    @cached_property
    def _kept(self) -> list[Array]:
        return [np.flatnonzero(np.abs(each.numbers) <= self._highest) for each in self._modes]

    @cached_property
    def _spectrum(self) -> tuple[Array, Array, Array]:
        """The source's weights, their rates, and which of them are slow."""
        along_x, kept = self._modes[0], self._kept
        weights, rates = along_x.weights(self._source)[kept[0]], along_x.rates[kept[0]]
        for along_y in self._modes[1:]:
            weights = np.outer(weights, along_y.weights(PROFILES["uniform"])[kept[1]])
            rates = np.add.outer(rates, along_y.rates[kept[1]])
        return weights, rates, np.abs(rates) * self._duration < 1

    @cached_property
    def _settled(self) -> Array:
        weights, rates, slow = self._spectrum
        return self._on_grid(np.where(slow, 0, -weights) / np.where(slow, 1, rates), self._kept)

    def _on_grid(self, weights: Array, kept: Sequence[Array]) -> Array:
        if len(self._modes) == 1:
            line = self._modes[0].on_grid(weights[:, None], kept[0])[:, 0]
            return np.tile(line.real, math.prod(self._sizes[1:]))
        summed_in_x = self._modes[0].on_grid(weights, kept[0])
        return np.asarray(self._modes[1].on_grid(summed_in_x.T, kept[1]).real).ravel()
