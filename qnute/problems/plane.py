"""What options on a grid of two axes share: the grid, its stencil, and judging the spot."""

import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from qnute.algebra.conversion import as_operator
from qnute.algebra.vectors import normalise
from qnute.algorithm.reference import solve
from qnute.algorithm.trust import TRUSTED_ERROR, in_words
from qnute.declarations import MB_PER_NUMBER, Parameter, Parameters, Resources, Work
from qnute.problems.base import Problem
from qnute.problems.model import Model
from qnute.types import Array, Columns, Points, Values

CORRELATION = Parameter(
    "correlation",
    0.0,
    "Between the random moves of the two assets, or of the asset and its variance.",
    aliases=("rho", "ρ"),
    symbol="ρ",
    at_least=-1,
    at_most=1,
    percent=True,
)

LEAST_QUBITS = 4  # two an axis, which leave two points between its ends
LONGEST_MATURITY = 100
_MOST_TRIED_QUBITS = 14  # in search of a remedy; a finer grid would take longer than most runs
_MOST_FITTED_QUBITS = 10  # beyond which only a staircase is quick
# An error under this share of the contract's size is no reason to warn, however small the value.
_NEGLIGIBLE = {"price": 1e-5, "delta": 1e-4, "delta_2": 1e-4}
_SAFETY = 1.1  # an advised grid must be this much better than it need be
_INTERPOLATION_POINTS = 6
_BISECTIONS = 60
_FACTOR_ENTRIES = 300  # a point, in the sparse LU factors of the reference solution


def clustered(low: float, high: float, count: int, centres: Sequence[float], width: float) -> Array:
    """Points that are even within `width` of a centre, and ever sparser away from it.

    They are evenly spaced in Σ asinh((x − centre)/width).
    """

    def rank(points: Array) -> Array:
        return np.asarray(np.arcsinh((points[:, None] - np.array(centres)) / width).sum(axis=1))

    least, most = rank(np.array([low, high]))
    wanted = np.linspace(least, most, count)
    below, above = np.full(count, float(low)), np.full(count, float(high))
    for _ in range(_BISECTIONS):
        middle = (below + above) / 2
        short = rank(middle) < wanted
        below, above = np.where(short, middle, below), np.where(short, above, middle)
    return np.concatenate([[low], below[1:-1], [high]])


class Differences(NamedTuple):
    """Sparse derivatives along one axis. All but `first` vanish at its ends, where u is linear."""

    forward: Any
    backward: Any
    first: Any
    second: Any

    @classmethod
    def along(cls, x: Points) -> "Differences":
        """`first` and `second` are exact for quadratics in x, however uneven the grid."""
        from scipy.sparse import diags_array  # noqa: PLC0415 (slow to import)

        gaps = np.diff(x)
        left, right = np.append(0, gaps), np.append(gaps, 0)
        ahead = diags_array([np.append(-1 / gaps, 0), 1 / gaps], offsets=[0, 1])
        behind = diags_array([np.append(0, 1 / gaps), -1 / gaps], offsets=[0, -1])
        share_ahead = np.concatenate([[1], (left / (left + right))[1:-1], [0]])
        inside = diags_array(np.pad(np.ones(len(x) - 2), 1))
        return cls(
            forward=inside @ ahead,
            backward=inside @ behind,
            first=diags_array(share_ahead) @ ahead + diags_array(1 - share_ahead) @ behind,
            second=diags_array(2 / (left + right)) @ inside @ (ahead - behind),
        )


def stencil(
    x: Differences,
    y: Differences,
    *,
    deviations: tuple[Array, Array],
    correlation: float,
    drifts: tuple[Array, Array],
    rate: float,
) -> Any:
    """½a² u_xx + ρab u_xy + ½b² u_yy + f u_x + g u_y − r u, for deviations a, b and drifts f, g.

    Each coefficient broadcasts to one row for each y and one column for each x. u_xy uses the two
    diagonal neighbours along which the correlation points, which keeps its error small at |ρ| ≈ 1.
    """
    from scipy.sparse import diags_array, eye_array, kron  # noqa: PLC0415 (slow to import)

    shape = (y.first.shape[0], x.first.shape[0])
    same_y, same_x = map(eye_array, shape)

    def term(coefficient: Array | float, along_y: Any, along_x: Any) -> Any:
        factors = diags_array(np.broadcast_to(coefficient, shape).ravel())
        return factors @ kron(along_y, along_x, format="csr")

    (a, b), (f, g) = deviations, drifts
    ahead, behind = (y.forward, y.backward) if correlation > 0 else (y.backward, y.forward)
    return (
        term(a**2 / 2, same_y, x.second)
        + term(b**2 / 2, y.second, same_x)
        + term(correlation * a * b / 2, ahead, x.forward)
        + term(correlation * a * b / 2, behind, x.backward)
        + term(f, same_y, x.first)
        + term(g, y.first, same_x)
        - term(rate, same_y, same_x)
    )


def _derivative_weights(x: Points, at: float) -> Array:
    """Row k gives the k-th derivative at a point, by the polynomial through its neighbours."""
    count = min(_INTERPOLATION_POINTS, len(x))
    first = int(np.clip(np.searchsorted(x, at) - count // 2, 0, len(x) - count))
    near = slice(first, first + count)
    width = np.ptp(x[near])
    taylor = np.linalg.inv(np.vander((x[near] - at) / width, increasing=True))
    weights = np.zeros((3, len(x)))
    weights[:, near] = taylor[:3] * np.array([[1], [1 / width], [2 / width**2]])
    return weights


class PlaneOption(Problem):
    """An option on two axes, whose closed form is too dear for every step and point.

    So the closed form judges one point, and the exact solution on the grid judges the rest.
    """

    priced = True
    # Each column that is a derivative of the price, with its order along either axis.
    derivatives: ClassVar[Mapping[str, tuple[int, int]]] = {
        "price": (0, 0),
        "delta": (1, 0),
        "gamma": (2, 0),
    }

    @property
    @abstractmethod
    def point(self) -> tuple[float, float]:
        """Today's place on the grid. Without a spot, one at the money."""

    @abstractmethod
    def closed_form(self) -> dict[str, float] | None:
        """The `derivatives` and theta at `point`, or None if they cannot be had."""

    def weighted(
        self, axes: Mapping[str, Points], generator: Any, payoff: Array, weight: Array, size: float
    ) -> Model:
        """The state holds price/weight, so that the far corners do not take all its length."""
        weight = np.broadcast_to(weight, payoff.shape).ravel()
        return self.discretised(
            axes=axes,
            generator=as_operator(generator).similar(weight),
            initial=payoff.ravel() / weight,
            weight=weight,
            typical_size=size,
        )

    def score(self, last: Columns) -> Mapping[str, float | None]:
        if self.run.spot is None:
            return {}
        exact = {f"exact_{name}": value for name, value in (self._exact or {}).items()}
        return self._read(last["value"]) | exact

    def cautions(self, last: Columns, causes: list[str]) -> list[str]:
        where = "at the money" if self.run.spot is None else "at the spot"
        if self._exact is None:
            return [
                f"nothing checks the price {where}, as the closed form's integral does not "
                "converge for this market. Compare two values of qubits."
            ]
        ours, on_grid, exact = (
            self._read(last["value"]),
            self._read(last["grid_value"]),
            self._exact,
        )
        if not (misses := self._misses(ours, exact)):
            return []
        of_the_grid = self._misses(on_grid, exact)
        remedies = [in_words(causes)] if self._misses(ours, on_grid) or not of_the_grid else []
        if of_the_grid:
            blame = "The grid is a cause too" if remedies else "The grid is the cause"
            remedies.append(f"{blame}; {self._finer_grid(exact)}")
        gaps = "; ".join(f"{name} is {ours[name]:.4g}, not {exact[name]:.4g}" for name in misses)
        return [
            f"do not trust {' or '.join(misses)} {where}, where the closed form differs by over "
            f"{TRUSTED_ERROR:.0%}: {gaps}. {' '.join(remedies)}"
        ]

    @cached_property
    def _exact(self) -> dict[str, float] | None:
        return self.closed_form()

    def _read(self, prices: Values) -> dict[str, float]:
        model = self.model
        along_x, along_y = map(_derivative_weights, model.axes.values(), self.point)

        def at_the_point(values: Values, in_x: int, in_y: int) -> float:
            return float(along_y[in_y] @ values.real.reshape(-1, len(model.x)) @ along_x[in_x])

        growth = model.schedule.pieces(0)[0].generator @ (prices / model.weight) * model.weight
        read = {name: at_the_point(prices, *orders) for name, orders in self.derivatives.items()}
        return read | {"theta": -at_the_point(growth, 0, 0)}

    def _misses(
        self, ours: Mapping[str, float], truth: Mapping[str, float], strictness: float = 1.0
    ) -> list[str]:
        """Which of the price and the deltas are too far off."""
        misses = []
        for name in filter(truth.__contains__, _NEGLIGIBLE):
            unit = self.model.typical_size / np.power(self.point, self.derivatives[name]).prod()
            allowed = max(TRUSTED_ERROR * abs(truth[name]), _NEGLIGIBLE[name] * unit)
            if not strictness * abs(ours[name] - truth[name]) <= allowed:
                misses.append(name)
        return misses

    def _finer_grid(self, exact: Mapping[str, float]) -> str:
        """Found by solving finer grids classically, so what it says to use is known to work."""
        run = self.run
        for qubits in range(run.qubits // 2 * 2 + 2, _MOST_TRIED_QUBITS + 1, 2):
            finer = type(self)(run.replace(qubits=qubits, steps=1))
            state, norm = normalise(finer.model.initial)
            last = solve(finer.model.schedule, state)
            prices = norm * math.exp(last.log_growth) * last.state * finer.model.weight
            if not self._misses(finer._read(prices), exact, _SAFETY):
                method = ", method: staircase" if qubits > _MOST_FITTED_QUBITS else ""
                return f"use qubits: {qubits}{method}."
        return (
            f"go beyond qubits: {max(run.qubits, _MOST_TRIED_QUBITS)}, with "
            "method: staircase. Every two more qubits cut its error up to fourfold."
        )

    @classmethod
    def faults(cls, run: Parameters) -> Iterable[str]:
        if run.qubits < LEAST_QUBITS:
            yield (
                f"qubits: {run.qubits} is too few for the two axes of problem: {cls.name}, which "
                f"share them; give at least {LEAST_QUBITS}, and 12 or more for an accurate price."
            )
        if run.rescale != "norm":
            yield (
                f"rescale: {run.rescale} is not possible for problem: {cls.name}, which has "
                "neither a known price at its boundary nor a Hermitian generator; give norm."
            )
        if run.maturity > LONGEST_MATURITY:
            yield f"maturity: {run.maturity:g} is too long; give up to {LONGEST_MATURITY} years."

    @classmethod
    def resources(cls, run: Parameters, work: Work) -> Resources:
        """Also the reference's LU factors, and those of the grids that a warning may try."""
        numbers = _FACTOR_ENTRIES << max(run.qubits, _MOST_TRIED_QUBITS)
        return super().resources(run, work) + Resources(2 * numbers * MB_PER_NUMBER, 1e-6 * numbers)
