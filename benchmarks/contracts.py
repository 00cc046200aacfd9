"""The figures of baskets, barriers, local volatility and early exercise."""

import logging
import warnings
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import qnute
from benchmarks.measure import isolated_run, judge, show
from tests.problems import contract_oracle as oracle
from tests.problems import exotic_oracle as exotic
from tests.support import spec_of, summary

warnings.simplefilter("ignore", qnute.AccuracyWarning)  # the errors are measured here
logging.getLogger("qnute.price").disabled = True  # it would say how each surface was read


def baskets() -> None:
    """48 random markets at the defaults, against QuantLib, as a share of the largest spot"""
    sums, extremes = [], []
    for case in map(oracle.random_basket, range(48)):
        gap = abs(qnute.price(**case).price - oracle.basket_price(case))
        own = sums if case["option"].startswith("basket") else extremes
        own.append(gap / max(case["markets"]["m"]["spots"]))
    judge("weighted sums", max(sums), most=2e-4)
    judge("minima and maxima", max(extremes), most=5e-4)


def five_assets() -> None:
    """one run of a study, at the defaults"""
    row, megabytes = isolated_run(spec_of(**oracle.random_basket(3)))
    judge("seconds", row["seconds"], most=60)
    judge("megabytes", megabytes, most=2000)


def unaided_baskets() -> None:
    """12 random puts on the mean of three assets, with D = 4 and 20 diagonal steps"""
    cases = [oracle.random_basket(seed, 3, "basket_put") | {"strike": 100} for seed in range(12)]
    for case in cases:
        market = case["markets"]["m"]
        market |= {
            "spots": [100 + (it - 100) / 3 for it in market["spots"]],
            "weights": [1 / 3] * 3,
        }
    known = list(map(oracle.basket_price, cases))
    for method in ("nonlocal", "joint"):
        rows = [summary(**case, method=method, D=4, steps=20, stepper="diagonal") for case in cases]
        errors = sorted(abs(row["price"] - it) for row, it in zip(rows, known, strict=True))
        judge(f"{method}, worst", errors[-1], most=0.1)
        show("  median, and two-qubit gates", f"{errors[6]:.2g}, {rows[0]['two_qubit_gates']:,}")
    frozen = [row["frozen_price_error"] for row in rows]
    show("frozen payoff", f"{min(frozen):.2g} to {max(frozen):.2g}")


def exotics() -> None:
    """random markets on 8 qubits against QuantLib, as a share of the strike"""

    def miss(case: dict[str, Any], known: float) -> float:
        return float(abs(qnute.price(**case, qubits=8).price - known) / exotic.STRIKE)

    for label, draw, price in [
        ("100 barriers", exotic.random_barrier, exotic.barrier_price),
        ("100 CEV markets", exotic.random_cev, exotic.cev_price),
    ]:
        judge(label, max(miss(case, price(case)) for case in map(draw, range(100))), most=1e-4)
    hard = {"strike": exotic.STRIKE, "maturity": 5, "volatility": 0.6, "rate": 0.1}
    corners = product(("call", "put"), (50, 100, 200), (0.5, 1.1, 1.2, 1.3, 2))
    cases = [
        hard | {"option": option, "spot": spot, "elasticity": elasticity, "dividend_yield": 0}
        for option, spot, elasticity in corners
    ]
    worst = max(miss(case, exotic.cev_price(case)) for case in cases)
    show("CEV over five years at 60%", f"{worst:.2g}")
    misses = []
    with TemporaryDirectory() as scratch:
        for seed in range(20):
            case, surface = exotic.random_case(seed), exotic.random_surface(seed)
            del case["volatility"]
            path = exotic.write_surface(Path(scratch, f"{seed}.csv"), *surface)
            known = exotic.surface_price(case, *surface)
            misses.append(miss(case | {"volatility_surface": path}, known))
    judge("20 surfaces", max(misses), most=1e-4)


def double_barriers() -> None:
    """100 random markets against QuantLib, as a share of the strike"""
    cases = list(map(oracle.random_double_barrier, range(100)))
    for settings, limit in [({"basis": "spectral", "qubits": 6}, 1e-5), ({"qubits": 8}, 1e-4)]:
        gaps = (
            abs(qnute.price(**case, **settings, steps=5).price - oracle.double_barrier_price(case))
            / case["strike"]
            for case in cases
        )
        judge(str(settings), max(gaps), most=limit)


def american() -> None:
    """30 random markets on 8 qubits, and the published Heston puts, as a share of the strike"""
    cases = list(map(oracle.random_american, range(30)))
    known = list(map(oracle.american_price, cases))
    for steps in (500, 2000):
        quotes = (qnute.price(**case, qubits=8, steps=steps) for case in cases)
        gaps = [abs(quote.price - it) / 100 for quote, it in zip(quotes, known, strict=True)]
        judge(f"{steps} steps", max(gaps), most=1e-4)
    quotes = {spot: qnute.price(**oracle.HESTON, spot=spot) for spot in oracle.HESTON_PUTS}
    gaps = [abs(quotes[spot].price - it) / 10 for spot, it in oracle.HESTON_PUTS.items()]
    judge("Heston, at the settings that price chooses", max(gaps), most=5e-4)
