"""The price and Greeks at the spot, held against their closed forms."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np

from qnute.algebra.vectors import normalise
from qnute.algorithm.reference import solve
from qnute.algorithm.trust import TRUSTED_ERROR, in_words
from qnute.problems.base import Problem
from qnute.problems.black_scholes.closed_form import Greeks, exact_greeks
from qnute.problems.black_scholes.contracts import Leg
from qnute.problems.black_scholes.greeks import read_greeks
from qnute.problems.black_scholes.grid import MOST_ADVISED_QUBITS
from qnute.problems.black_scholes.market import Market
from qnute.problems.model import Model
from qnute.types import Values

# An error under this share of the contract's size is no reason to warn, however small the value.
NEGLIGIBLE = 1e-6


class Spot:
    def __init__(self, problem: Problem, legs: list[Leg], market: Market) -> None:
        self._problem, self._model, self._run = problem, problem.model, problem.run
        self._market, self._spot = market, problem.run.spot
        self._exact = exact_greeks(legs, market, self._spot)

    def columns(self, prices: Values) -> dict[str, float]:
        exact = {f"exact_{name}": value for name, value in asdict(self._exact).items()}
        return asdict(self._greeks(self._model, prices)) | exact

    def cautions(self, prices: Values, grid_prices: Values, causes: list[str]) -> list[str]:
        """`causes` are those of the algorithm's error, as against the grid's."""
        misses = self._misses(self._greeks(self._model, prices))
        if not misses:
            return []
        of_the_grid = self._misses(self._greeks(self._model, grid_prices)).keys() & misses.keys()
        remedies = [self._grid_remedy()] if of_the_grid else []
        if misses.keys() - of_the_grid:
            remedies.append(in_words(causes))
        shares = ", ".join(f"{name} by {100 * share:.3g}%" for name, share in misses.items())
        return [
            f"do not trust {' or '.join(misses)} at the spot, which miss the closed form: "
            f"{shares}. {' '.join(remedies)}"
        ]

    def _greeks(self, model: Model, prices: Values) -> Greeks:
        return read_greeks(model.x, prices, self._market, self._spot)

    def _misses(self, ours: Greeks, strictness: float = 1.0) -> dict[str, float]:
        """Each value that is too far off, with its error as a share of itself."""
        size, spot = self._model.typical_size, self._spot
        units = asdict(Greeks(size, size / spot, size / spot**2, size))
        misses = {}
        for name, exact in asdict(self._exact).items():
            gap = abs(getattr(ours, name) - exact)
            if not strictness * gap <= max(TRUSTED_ERROR * abs(exact), NEGLIGIBLE * units[name]):
                misses[name] = gap / abs(exact) if exact else math.inf
        return misses

    def _grid_remedy(self) -> str:
        """Found by trying grids, each solved classically, so it is known to work."""
        for changes in self._better_grids():
            model = self._rebuilt(changes)
            state, norm = normalise(model.initial)
            last = solve(model.schedule, state)
            prices = norm * math.exp(last.log_growth) * last.state * model.weight
            if not self._misses(self._greeks(model, prices), strictness=1.1):
                words = (
                    f"{name}: {'auto' if value is None else value}"
                    for name, value in changes.items()
                    if value != getattr(self._run, name)
                )
                return f"The grid is the cause; use {', '.join(words)}."
        return f"The grid is the cause, and none of up to {MOST_ADVISED_QUBITS} qubits mends it."

    def _better_grids(self) -> Iterator[dict[str, Any]]:
        run = self._run
        automatic = {"grid": "log", "x_min": None, "x_max": None, "smoothing": True}
        x = self._rebuilt(automatic).x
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
