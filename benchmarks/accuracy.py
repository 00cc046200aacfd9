"""The accuracy figures of the manual."""

from dataclasses import astuple
from typing import Any

import numpy as np

import qnute
from benchmarks.measure import isolated_run, show
from tests.quantlib_oracle import LEGS, greeks, random_market
from tests.support import PAPER_GRID, SIX, fitted_slope, spec_of, summary


def _worst(label: str, options: tuple[str, ...] = SIX, **config: Any) -> None:
    runs = [isolated_run(spec_of(option=option, **config, **PAPER_GRID)) for option in options]
    summaries = [run for run, _ in runs]
    error, rotations, seconds = (
        max(run[name] for run in summaries) for name in ("algorithm_error", "rotations", "seconds")
    )
    show(
        label,
        f"fidelity {min(run['fidelity_mean'] for run in summaries):.6f}, error {error:.2g}, "
        f"{rotations / 500:,.0f} rotations a step, {seconds:.1f} s, "
        f"{max(mb for _, mb in runs):.0f} MB",
    )


def methods() -> None:
    """the worst of the six contracts at n = 6, on the paper's grid"""
    for width in (2, 3, 4, 6):
        _worst(
            f"split, first_order, δ = 0.1, D = {width}",
            D=width,
            method="split",
            stepper="first_order",
            delta=0.1,
        )
    for method, stepper in [
        ("joint", "first_order"),
        ("joint", "exponential"),
        ("nonlocal", "exponential"),
    ]:
        for width in (2, 3, 4):
            _worst(f"{method}, {stepper}, D = {width}", D=width, method=method, stepper=stepper)


def fine_grids() -> None:
    """the worst of the six contracts past n = 6"""
    for stepper in ("first_order", "exponential"):
        _worst(f"n = D = 8, {stepper}", qubits=8, stepper=stepper)
    _worst("n = 10, D = 4", qubits=10, domain_size=4)


def twelve_qubits() -> None:
    """n = 12, D = 4, on the paper's grid"""
    for option in ("call", "bull", "strangle"):
        _worst(option, (option,), qubits=12, domain_size=4)


def prices() -> None:
    """qnute.price with its defaults, against QuantLib"""
    spots, sizes = (30, 50, 65, 75, 90, 100, 125, 150), (6, 7, 8)
    for option in (*SIX, "butterfly", "digital_call"):
        errors = [
            max(
                abs(
                    summary(option=option, spot=spot, qubits=qubits)["price"]
                    - greeks(LEGS[option], spot)[0]
                )
                for spot in spots
            )
            for qubits in sizes
        ]
        order = -fitted_slope(np.exp2(sizes), errors)
        show(
            f"{option}, 8 spots from 30 to 150",
            f"error {errors[-1]:.1e} at n = 8, order {order:.2f}",
        )
    misses = []
    for seed in range(100):
        option, spot, days, market = random_market(seed)
        quote = qnute.price(option, spot=spot, strike=100, maturity=days / 365, qubits=8, **market)
        exact, at_the_money = (
            greeks([(option, 100, 1)], at, days=days, **market) for at in (spot, 100)
        )
        misses.append(np.abs((astuple(quote)[:4] - exact) / [100, 1, *at_the_money[2:]]))
    names = ("price / strike", "delta", "gamma / at-the-money gamma", "theta / at-the-money theta")
    for name, miss in zip(names, np.max(misses, axis=0), strict=True):
        show(f"100 random calls and puts: {name}", f"{miss:.1e}")


def noise() -> None:
    """the call on the paper's grid, with D = n and δ = 0.1"""
    cases: list[dict[str, Any]] = [
        {"backend": "shots", "qubits": 3, "steps": 100},
        {"backend": "shots", "qubits": 3, "steps": 100, "readout": "magnitude"},
        {"backend": "aer", "qubits": 3, "steps": 100},
        {"backend": "shots", "qubits": 4, "steps": 100, "shots": 10**6},
        {"backend": "ibm", "device": "fake_manila", "qubits": 2, "steps": 30},
        {
            "backend": "ibm",
            "device": "fake_manila",
            "qubits": 2,
            "steps": 30,
            "readout": "magnitude",
        },
        {"backend": "ibm", "device": "fake_fez", "qubits": 2, "steps": 30},
    ]
    for case in cases:
        run = summary(regularisation=0.1, **case, **PAPER_GRID)
        show(
            " ".join(map(str, case.values())),
            f"infidelity {1 - run['fidelity_mean']:.1e} "
            f"(ideal circuit {1 - run['ideal_fidelity_mean']:.1e}), "
            f"error {run['price_error']:.2f} (frozen {run['frozen_price_error']:.1f})",
        )
