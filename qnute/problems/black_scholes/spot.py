"""The price and Greeks at the spot, held against their closed forms or a finer grid."""

import math
from collections.abc import Callable, Iterator
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from qnute.algebra.vectors import normalise
from qnute.algorithm.reference import solve
from qnute.algorithm.trust import TRUSTED_ERROR, in_words
from qnute.errors import InputError
from qnute.problems.base import Problem
from qnute.problems.black_scholes.closed_form import Greeks
from qnute.problems.black_scholes.grid import MOST_ADVISED_QUBITS
from qnute.problems.black_scholes.market import Market
from qnute.problems.model import Model
from qnute.types import Points, Values

# An error under this share of the contract's size is no reason to warn, however small the value.
NEGLIGIBLE = 1e-6


class Spot:
    """`read` takes the Greeks from prices on a grid. `exact` is None without a closed form."""

    def __init__(
        self,
        problem: Problem,
        market: Market,
        read: Callable[[Points, Values], Greeks],
        exact: Greeks | None,
    ) -> None:
        self._problem, self._model, self._run = problem, problem.model, problem.run
        self._market, self._spot = market, problem.run.spot
        self._read, self._exact = read, exact

    def columns(self, prices: Values) -> dict[str, float | None]:
        ours = asdict(self._greeks(self._model, prices))
        return ours | {f"exact_{name}": getattr(self._exact, name, None) for name in ours}

    def cautions(self, prices: Values, grid_prices: Values, causes: list[str]) -> list[str]:
        """`causes` are those of the algorithm's error, as against the grid's."""
        on_the_grid = self._greeks(self._model, grid_prices)
        truth = self._exact or self._extrapolated(on_the_grid)
        ours = self._greeks(self._model, prices)
        misses = self._misses(ours, truth)
        if not misses:
            return []
        of_the_grid = self._misses(on_the_grid, truth).keys() & misses.keys()
        remedies = []
        if misses.keys() - of_the_grid or misses.keys() & self._misses(ours, on_the_grid).keys():
            remedies.append(in_words(causes))
        if of_the_grid:
            blame = "The grid is a cause too" if remedies else "The grid is the cause"
            remedies.append(f"{blame}{self._grid_remedy(truth)}")
        shares = ", ".join(f"{name} by {100 * share:.3g}%" for name, share in misses.items())
        judge = "the closed form" if self._exact else "a classical solution"
        return [
            f"do not trust {' or '.join(misses)} at the spot, which miss {judge}: "
            f"{shares}. {' '.join(remedies)}"
        ]

    def _greeks(self, model: Model, prices: Values) -> Greeks:
        return self._read(model.x[model.shown], prices)

    def _solved(self, changes: dict[str, Any]) -> Greeks:
        """Classically, on another grid."""
        model = self._rebuilt(changes)
        state, norm = normalise(model.initial)
        last = solve(model.schedule, state)
        prices = norm * math.exp(last.log_growth) * last.state * model.weight
        return self._greeks(model, prices[model.shown])

    def _extrapolated(self, on_the_grid: Greeks) -> Greeks:
        """In place of a closed form. One more qubit leaves a quarter of the price's error."""
        if self._run.qubits >= MOST_ADVISED_QUBITS:
            return on_the_grid
        finer = self._solved({"qubits": self._run.qubits + 1})
        return replace(on_the_grid, price=(4 * finer.price - on_the_grid.price) / 3)

    def _misses(self, ours: Greeks, truth: Greeks, strictness: float = 1.0) -> dict[str, float]:
        """Each value that is too far off, with its error as a share of itself."""
        size, spot = self._model.typical_size, self._spot
        units = asdict(Greeks(size, size / spot, size / spot**2, size))
        misses = {}
        for name, exact in asdict(truth).items():
            gap = abs(getattr(ours, name) - exact)
            if not strictness * gap <= max(TRUSTED_ERROR * abs(exact), NEGLIGIBLE * units[name]):
                misses[name] = gap / abs(exact) if exact else math.inf
        return misses

    def _grid_remedy(self, truth: Greeks) -> str:
        """A sentence's end. It tries grids, each solved classically, so it is known to work."""
        if self._exact is None:
            return "; use more qubits, until this warning goes."
        for changes in self._better_grids():
            try:
                tried = self._solved(changes)
            except InputError:  # such as an upper end for an asset that can reach infinity
                continue
            if not self._misses(tried, truth, strictness=1.1):
                words = (
                    f"{name}: {'auto' if value is None else value}"
                    for name, value in changes.items()
                    if value != getattr(self._run, name)
                )
                return f"; use {', '.join(words)}."
        return f", and none of up to {MOST_ADVISED_QUBITS} qubits mends it."

    def _better_grids(self) -> Iterator[dict[str, Any]]:
        run = self._run
        automatic = {"grid": "log", "x_min": None, "x_max": None, "smoothing": True}
        x = np.sort(self._rebuilt(automatic).x)
        room = math.exp(2 * self._market.deviation(np.array(run.maturity)).item())
        wider = {"x_min": float(f"{x[0] / room:.3g}"), "x_max": float(f"{x[-1] * room:.3g}")}
        chosen = any(getattr(run, name) != value for name, value in automatic.items())
        for qubits in range(run.qubits, max(run.qubits, MOST_ADVISED_QUBITS) + 1):
            if qubits > run.qubits:
                yield {"qubits": qubits}
            if chosen:
                yield automatic | {"qubits": qubits}
            if 1e-9 < wider["x_min"] < x[0] and x[-1] < wider["x_max"] < 1e12:
                yield automatic | wider | {"qubits": qubits}

    def _rebuilt(self, changes: dict[str, Any]) -> Model:
        plain = self._run.replace(steps=1, rescale="norm", readout="signed", **changes)
        return type(self._problem)(plain).model
