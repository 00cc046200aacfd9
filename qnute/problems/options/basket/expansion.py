"""A basket's price as a cosine series.

The logarithms of the assets' prices, less their drifts, diffuse independently along the principal
axes of their covariance. Each axis z is scaled to one deviation at maturity, and has level walls.
Then every product of cosines only decays, and the price is such a series plus a known part.
"""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np

from qnute.problems.options.basket.terms import Terms
from qnute.problems.space.series import Modes
from qnute.problems.spectral import Expansion
from qnute.types import Array, Points, Times

_FURTHEST_WALLS = 5.5
# As shares of the largest deviation. A delta needs room along every axis, even one that does not
# diffuse, so each has at least the first.
_LEAST_SCALE, _NARROW = 1e-3, 0.02
_TIE_BREAK = 1e-6
# The payoff is sampled on a lattice of about so many points, and on copies of it that are moved
# by multiples of these shares of a cell. One lattice would miss a kink that runs along its lines.
_LATTICE_POINTS = {2: 1 << 14, 3: 1 << 16, 4: 1 << 18, 5: 1 << 20}
_COPIES, _MOVES = 31, np.array([1, 4, 16, 2, 8])
_MOST_SAMPLES = 1 << 26
_WALL_NODES = 7  # along each other axis, for a wall's mean slope
_BUMP = 1e-4  # in deviations


class BasketExpansion(Expansion):
    """The widest axis has the middle qubits, where windows reach it along with either neighbour."""

    is_linear = False

    def __init__(self, terms: Terms, qubits: int, walls: float | None) -> None:
        self._terms, count = terms, len(terms.spots)
        self._medians = terms.forwards * np.exp(-np.diag(terms.covariance) / 2)
        ranks = np.r_[np.arange(1, count, 2)[::-1], np.arange(0, count, 2)]  # such as 3, 1, 0, 2, 4
        self._loadings, self._variances = (each[..., ranks] for each in _principal_axes(terms))
        counts = 1 << (qubits + count - 1 - ranks) // count
        # A wall d deviations out errs by e^(−d²/2), and the first mode left out by e^(−ω²/2).
        balanced = np.minimum(np.sqrt(math.pi * counts / 2), _FURTHEST_WALLS)
        self._walls = np.full(count, walls) if walls else balanced
        spreads = self._variances / (8 * self._walls**2 * terms.maturity)
        self._modes = [Modes("neumann", *each, 0) for each in zip(counts, spreads, strict=True)]
        rates = sum(np.ix_(*(modes.rates for modes in reversed(self._modes)))) - terms.rate
        self.starts, self.rates = np.zeros(1), np.reshape(rates, (1, -1))
        # By parity a sum's call is its put and a forward. The series takes the one that is smaller.
        self._side = terms.side
        if terms.family == "basket":
            highest = self._medians * np.exp(np.abs(self._loadings) @ self._walls)
            self._side = -1 if terms.weights @ highest > 0 else 1
        self._slopes, self._bends = self._parabolas()
        self.coefficients = self._payoff_coefficients()
        self._level, self.coefficients[0] = self.coefficients[0], 0

    def slice_points(self, count: int) -> Points:
        """Prices of the first asset, as all of them move together by up to one deviation."""
        reach = 1 / np.linalg.norm(self._place(np.ones(len(self._modes))))
        return np.asarray(self._terms.spots[0] * np.exp(np.linspace(-reach, reach, count)))

    def values(self, axes: Sequence[Points], times: Times, coefficients: Array) -> Array:
        return self._at(self._on_the_slice(axes[0]), times, coefficients)

    def payoff(self, x: Points) -> Array:
        z = self._on_the_slice(x)
        return np.asarray(self._pays(list(z), self._side) + self._forward(z, np.zeros(1))[0])

    def price_and_deltas(self, coefficients: Array) -> Array:
        """Today's."""
        steps = self._place(np.eye(len(self._modes)))
        bumps = _BUMP / np.linalg.norm(steps, axis=0)
        z = np.hstack([0 * steps[:, :1], bumps * steps, -bumps * steps])
        [[price, *moved]] = self._at(z, np.array([self._terms.maturity]), coefficients[None])
        up, down = np.split(np.array(moved), 2)
        return np.append(price, (up - down) / (2 * bumps * self._terms.spots))

    def _place(self, logarithms: Array) -> Array:
        """The move in z that changes the prices' logarithms by so much."""
        return np.asarray(np.linalg.solve(self._loadings, logarithms))

    def _on_the_slice(self, x: Points) -> Array:
        return np.outer(self._place(np.ones(len(self._modes))), np.log(x / self._terms.spots[0]))

    def _at(self, z: Array, times: Times, coefficients: Array) -> Array:
        """`z` has a row for each axis and a column for each point."""
        cosines = [self._cosines(axis, along) for axis, along in enumerate(z)]
        series = coefficients.real.reshape(len(times), -1, len(cosines[0])) @ cosines[0]
        for each in cosines[1:]:
            series = (series.reshape(len(times), -1, *each.shape) * each).sum(axis=2)
        spread = self._bends @ self._variances * times[:, None] / self._terms.maturity
        known = self._level + self._slopes @ z + self._bends @ z**2 + spread
        discount = np.exp(-self._terms.rate * times[:, None])
        return np.asarray(series[:, 0] + discount * (known + self._forward(z, times)))

    def _forward(self, z: Array, times: Times) -> Array:
        """What the contract is expected to pay beyond the side that the series holds."""
        terms = self._terms
        growth = np.exp(np.outer(times, terms.volatilities**2 / 2))
        mean = growth * terms.weights * self._medians @ np.exp(self._loadings @ z)
        return np.asarray((terms.side - self._side) / 2 * (mean - terms.strike))

    def _pays(self, z: Sequence[Array], side: int) -> Array:
        """The axes' arrays are broadcast against each other."""
        terms, is_sum = self._terms, self._terms.family == "basket"
        sizes = self._medians * (terms.weights if is_sum else 1)
        prices = (
            math.prod((np.exp(each) for each in map(np.multiply, loadings, z)), start=size)
            for size, loadings in zip(sizes, self._loadings, strict=True)
        )
        combine = {"basket": np.add, "min": np.minimum, "max": np.maximum}[terms.family]
        return np.asarray(np.maximum(side * (reduce(combine, prices) - terms.strike), 0))

    def _parabolas(self) -> tuple[Array, Array]:
        """Of a·z + b·z² along each axis, which has the payoff's mean slope at both walls.

        Cosines are level there, so the series converges far faster without it.
        """
        nodes, weights = np.polynomial.hermite_e.hermegauss(_WALL_NODES)
        slopes = []
        for axis, wall in enumerate(self._walls):
            z = [nodes * math.sqrt(variance) for variance in self._variances]
            z[axis] = np.add.outer([-wall, wall], [-_BUMP, _BUMP]).ravel()
            mean = np.moveaxis(self._pays(np.ix_(*z), self._side), axis, 0)
            while mean.ndim > 1:
                mean = mean @ weights / weights.sum()
            slopes.append(np.diff(mean)[::2] / (2 * _BUMP))
        low, high = np.transpose(slopes)
        return (high + low) / 2, (high - low) / (4 * self._walls)

    def _payoff_coefficients(self) -> Array:
        count = len(self._modes)
        least = round(_LATTICE_POINTS[count] ** (1 / count))
        sizes = [max(least, 2 * len(modes.rates)) for modes in self._modes]
        copies = _COPIES if math.prod(sizes) * _COPIES <= _MOST_SAMPLES else 3
        moves = _MOVES if copies == _COPIES else np.ones(count)
        # Along a narrow axis the copies' differences would pass for a steep slope.
        scales = np.linalg.norm(self._loadings, axis=0)
        is_narrow, total = scales < _NARROW * scales.max(), np.zeros(self.rates.size)
        for copy in range(copies):
            shifts = np.where(is_narrow, 0.5, (copy * moves[:count] % copies + 0.5) / copies)
            z = [
                wall * (2 * (np.arange(size) + shift) / size - 1)
                for wall, size, shift in zip(self._walls, sizes, shifts, strict=True)
            ]
            grid = np.ix_(*z)
            parabolas = zip(self._slopes, self._bends, grid, strict=True)
            values = self._pays(grid, self._side) - sum(
                a * at + b * at**2 for a, b, at in parabolas
            )
            for axis, along in enumerate(z):
                cosines = self._cosines(axis, along) * 2 / len(along)
                cosines[0] /= 2
                values = np.tensordot(values, cosines, (0, 1))
            total += values.ravel("F")
        return total / copies

    def _cosines(self, axis: int, z: Array) -> Array:
        """A row for each mode."""
        return np.cos(np.outer(self._modes[axis].wavenumbers, (z / self._walls[axis] + 1) / 2))


def _principal_axes(terms: Terms) -> tuple[Array, Array]:
    """How each logarithm (a row) moves along each axis (widest first), and the axes' variances."""
    covariance, leaning = terms.covariance, terms.weights * terms.spots
    # Alike assets leave the axes open. They then follow the basket, the same on every machine.
    ties = np.outer(leaning, leaning) / (leaning @ leaning) + np.diag(np.arange(len(leaning))) / 100
    axes = np.linalg.eigh(covariance + _TIE_BREAK * covariance.max() * ties)[1][:, ::-1]
    axes *= np.sign(np.pi ** np.arange(len(axes)) @ axes)  # no axis is square to powers of π
    variances = np.maximum(np.diag(axes.T @ covariance @ axes), 0)
    scales = np.maximum(variances, _LEAST_SCALE**2 * variances[0])
    return axes * np.sqrt(scales), variances / scales
