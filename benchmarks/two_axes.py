"""The cost and accuracy of a price on two axes."""

from functools import partial
from typing import Any

import numpy as np
from scipy.sparse import eye_array
from scipy.sparse.linalg import splu

from benchmarks.measure import best_seconds, judge, show
from qnute.run.run import Run
from qnute.run.spec import RunSpec
from tests.problems import test_heston, test_two_assets
from tests.problems.test_two_assets import FULL_SIZE, priced
from tests.support import build_problem, spec_of

_TWO_ASSETS = {"problem": "two_assets", "spot": 100, "spot_2": 95, "volatility_2": 0.3}
_HESTON = {"problem": "heston", "spot": 100, "strike": 100}
_TIMED: dict[str, dict[str, Any]] = {
    "exchange, ρ = 0.9": _TWO_ASSETS | {"option": "spread_call", "strike": 0, "correlation": 0.9},
    "max_call, ρ = −0.9": _TWO_ASSETS | {"option": "max_call", "strike": 100, "correlation": -0.9},
    "Heston, ξ = 0.3, ρ = −0.5": _HESTON | {"correlation": -0.5, "maturity": 1},
    "Heston, ξ = 1, ρ = −0.9": _HESTON | {"vol_of_variance": 1, "correlation": -0.9},
}
_MARKETS = 3  # `make test-slow` tries more, at D = 6


def two_axes() -> None:
    """a price on two axes at n = 14, D = 6, in 100 steps"""
    for label, market in _TIMED.items():
        spec = spec_of(**market, **FULL_SIZE)
        # With SciPy's defaults, for one implicit step on the same grid.
        [piece] = build_problem(spec).schedule.pieces(0)
        matrix = (
            eye_array(piece.generator.size) - piece.duration * piece.generator.sparse()
        ).tocsc()
        floor = best_seconds(partial(_factorise_and_solve, matrix), 3)
        seconds = best_seconds(partial(_price, spec), 3)
        show(label, f"{seconds:.2f} s")
        judge(f"run / one splu and 200 solves ({floor:.2f} s)", seconds / floor, most=10)


def two_axes_accuracy() -> None:
    """the worst price on two axes in seeded random markets, against QuantLib, for each D"""
    for name, oracle, most in (
        ("two assets", test_two_assets, 5e-4),
        ("Heston", test_heston, 3e-4),
    ):
        for width in (3, 4, 5, 6):
            errors = []
            for market in map(oracle.random_market, range(_MARKETS)):
                price = priced(**market, **FULL_SIZE | {"domain_size": width})["price"]
                errors.append(abs(price - oracle.quantlib_price(market)) / oracle.size_of(market))
            judge(f"{name}, D = {width}", max(errors), most=most)
    market = test_heston.STUCK_AT_ZERO
    error = abs(priced(**market, **FULL_SIZE)["price"] - test_heston.quantlib_price(market))
    judge("Heston with a variance near zero, D = 6", error / test_heston.size_of(market), most=3e-4)


def _price(spec: RunSpec) -> None:
    Run(spec).finish(in_full=False)


def _factorise_and_solve(matrix: Any) -> None:
    factors, right = splu(matrix), np.ones(matrix.shape[0])
    for _ in range(200):
        factors.solve(right)
