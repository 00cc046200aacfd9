"""At the default settings, a price or a Greek is within 1% of QuantLib's, or a warning names it."""

import re
import warnings
from dataclasses import asdict
from functools import partial

import numpy as np
import pytest

import qnute
from tests.problems import exotic_oracle as exotic
from tests.problems import test_heston as heston
from tests.problems import test_two_assets as two_assets
from tests.quantlib_oracle import LEGS, greeks

GREEKS = ("price", "delta", "gamma", "theta")


def calm(seed, case):
    """Every fourth market has a volatility of 1% to 5%, where grids have the most trouble."""
    low = np.random.default_rng([seed, 9]).uniform(0.01, 0.05)
    return case | {"volatility": low} if seed % 4 == 3 else case


def by_bumps(price_of, case, volatility, share):
    """Theta follows from the equation, as QuantLib's maturities are whole days."""
    spot = case["spot"]
    step = share * spot * min(volatility * case["maturity"] ** 0.5, 1)
    step = min(step, abs(case.get("barrier", 0) - spot) / 3)
    prices = [price_of(case | {"spot": spot + k * step}) for k in range(-2, 3)]
    delta = np.dot([1, -8, 0, 8, -1], prices) / (12 * step)
    gamma = np.dot([-1, 16, -30, 16, -1], prices) / (12 * step**2)
    carry = (case["rate"] - case["dividend_yield"]) * spot * delta
    theta = case["rate"] * prices[2] - carry - (volatility * spot) ** 2 * gamma / 2
    return dict(zip(GREEKS, (prices[2], delta, gamma, theta), strict=True))


def contract(seed, _, **settings):
    case, option = calm(seed, exotic.random_case(seed)), list(LEGS)[seed % len(LEGS)]
    case |= {"option": option, "strike": 75, "spot": 0.75 * case["spot"]}
    market = {name: case[name] for name in ("rate", "volatility", "dividend_yield")}
    known = greeks(LEGS[option], case["spot"], days=round(365 * case["maturity"]), **market)
    return case | settings, dict(zip(GREEKS, known, strict=True))


def barrier(seed, _):
    case = calm(seed, exotic.random_barrier(seed))
    return case, by_bumps(exotic.barrier_price, case, case["volatility"], 0.01)


def barrier_with_a_curve(seed, folder):
    """The curve is all but flat, which leaves qnute without a closed form and QuantLib with one."""
    case, known = barrier(seed, folder)
    curve = {0: case["rate"], case["maturity"] / 2: case.pop("rate") + 1e-10}
    return case | {"rate_curve": "r", "curves": {"r": curve}}, known


def cev(seed, _):
    case = exotic.random_cev(seed)
    case["elasticity"] = min(case["elasticity"], 2 - case["elasticity"])

    def price_of(moved):  # σ(x) stays as it is
        local = case["volatility"] * (moved["spot"] / case["spot"]) ** (case["elasticity"] - 1)
        return exotic.cev_price(moved | {"volatility": local})

    return case, by_bumps(price_of, case, case["volatility"], 0.05)


def surface(seed, folder):
    """A table of a CEV model's volatilities."""
    case, known = cev(seed, folder)
    prices = np.geomspace(1, 5000, 600)
    local = case.pop("volatility") * (prices / case["spot"]) ** (case.pop("elasticity") - 1)
    table = np.column_stack([np.minimum(local, 3)] * 2)
    path = exotic.write_surface(folder / "surface.csv", prices, [0, 6], table)
    return case | {"volatility_surface": path}, known


def two_axes(oracle, seed, _, **settings):
    case = oracle.random_market(seed)
    return case | settings, oracle.quantlib_greeks(case)


MODELS = {
    "contract": contract,
    "series": partial(contract, basis="spectral"),
    "barrier": barrier,
    "barrier with a curve": barrier_with_a_curve,
    "cev": cev,
    "surface": surface,
    "heston": partial(two_axes, heston),
    "two assets": partial(two_axes, two_assets),
    "heston as in a study": partial(two_axes, heston, qubits=6),
    "two assets as in a study": partial(two_axes, two_assets, qubits=6),
}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("model", MODELS)
def test_no_value_is_off_by_a_percent_without_a_warning(tmp_path, model, seed):
    case, known = MODELS[model](1000 * list(MODELS).index(model) + seed, tmp_path)
    with warnings.catch_warnings(record=True, action="always") as caught:
        quote = asdict(qnute.price(**case))
    said = " ".join(str(item.message) for item in caught)
    # The floors of docs/pricing.md.
    size = 1 if case["option"].startswith("digital") else max(case["spot"], case["strike"], 100)
    of_price, of_slopes = (1e-5, 1e-4) if "problem" in case else (1e-6, 1e-6)
    for name, value in known.items():
        order = {"delta": 1, "delta_2": 1, "gamma": 2}.get(name, 0)
        floor = (of_slopes if order else of_price) * size / case["spot"] ** order
        if abs(quote[name] - value) > max(0.01 * abs(value), floor):
            assert re.search(rf"\b{name} by", said), (name, quote[name], value)
    if model in ("heston", "two assets"):
        assert said == ""
