"""Every model's price and Greeks are judged alike."""

import re

import pytest

from tests.quantlib_oracle import greeks
from tests.support import spec_of, summary

AT_THE_MONEY = {"spot": 100, "strike": 100, "maturity": 1, "steps": 5}
NEARLY_FLAT = {"rate_curve": "r", "curves": {"r": {0: 0.1, 0.125: 0.100001}}}
CALM_BARRIER = {"spot": 99, "maturity": 0.25, "volatility": 0.01, "barrier": 125}
CALM_BARRIER |= {"barrier_type": "up_out"}
# Each case, and the same or nearly the same with a closed form.
CASES = {
    "heston": ({"problem": "heston", "rate": 0.025, "correlation": -0.9}, {}),
    "two assets": ({"problem": "two_assets", "option": "min_put", "correlation": 0.5}, {}),
    "one asset": ({"qubits": 4}, {}),
    "cev": ({"qubits": 3, "elasticity": 0.3}, {}),
    "curve": (CALM_BARRIER | NEARLY_FLAT, {"rate_curve": None, "rate": 0.1}),
}
GREEKS = ("price", "delta", "gamma", "delta_2", "theta")


def off_by_a_percent(row, known):
    reported = (name for name in GREEKS if name in row)
    return [name for name in reported if abs(row[name] / known[f"exact_{name}"] - 1) > 0.01]


@pytest.mark.parametrize("name", CASES)
def test_just_the_values_that_are_off_are_named_and_the_remedy_mends_them(name):
    case, with_a_closed_form = AT_THE_MONEY | CASES[name][0], CASES[name][1]
    row, known = summary(**case), summary(**case | with_a_closed_form)
    named, remedy = re.search(
        r"trust (.*) at the spot.*cause; use (.*)\.", row["warnings"]
    ).groups()
    assert "gamma" in named
    assert named.split(" or ") == off_by_a_percent(row, known)
    mended = summary(**case | dict(re.findall(r"(\w+): ([^,]+)", remedy)))
    assert off_by_a_percent(mended, known) == []
    assert "do not trust" not in (mended["warnings"] or "")


def test_an_advised_staircase_is_wide_enough_for_gamma():
    market = {"problem": "heston", "option": "butterfly", "spot": 60, "rate": 0.15, "steps": 3}
    market |= {"correlation": 0.5, "vol_of_variance": 0.9}
    [remedy] = re.findall(r"cause; use (qubits: 12, .*)\.", summary(**market)["warnings"])
    assert summary(**market | dict(re.findall(r"(\w+): ([^,]+)", remedy)))["warnings"] is None


@pytest.mark.parametrize("name", ["heston", "two assets", "curve"])
def test_the_error_is_no_less_than_the_prices_miss_at_the_spot(name):
    case = AT_THE_MONEY | CASES[name][0] | {"qubits": 4}
    row, known = summary(**case), summary(**case | CASES[name][1])
    miss = abs(row["price"] - known["exact_price"])
    assert row["algorithm_error"] < 1e-4 < miss
    assert [row["price_error"], row["spot_error"]] == pytest.approx([miss] * 2, rel=0.01)


@pytest.mark.parametrize("basis", ["grid", "spectral"])
def test_a_large_gap_to_the_closed_form_is_never_trusted(basis):
    heat = {"problem": "pde", "initial": "box", "time": 0.5, "steps": 2, "basis": basis}
    assert "is off the closed form" in summary(**heat, qubits=2)["warnings"]
    assert summary(**heat, qubits=8)["warnings"] is None


def test_a_gap_far_from_a_good_spot_is_named_as_such():
    row = summary(option="put", spot=80, volatility=3, maturity=6, qubits=8, steps=2)
    assert row["spot_error"] < 0.01
    assert row["price_error"] > 10
    assert row["warnings"].startswith("do not trust this result away from the spot")


@pytest.mark.parametrize("correlation", [0, 0.7, 1])
@pytest.mark.parametrize("volatility", [1e-4, 1e-3])
def test_a_spread_with_one_calm_asset_has_margrabes_gamma(volatility, correlation):
    pair = {"problem": "two_assets", "option": "spread_call", "strike": 0, "volatility_2": 0.3}
    run = spec_of(**AT_THE_MONEY | pair, volatility=volatility, rho=correlation).parameters
    spread = (volatility**2 + 0.09 - 0.6 * correlation * volatility) ** 0.5
    _, delta, gamma, _ = greeks([("call", 100, 1)], 100, rate=0, volatility=spread, days=365)
    ours = run.parts["problem"](run).exact_greeks()
    assert [ours["delta"], ours["gamma"]] == pytest.approx([delta, gamma], rel=1e-5)


@pytest.mark.parametrize("volatility", [1e-4, 1e-3])
@pytest.mark.parametrize(
    "model",
    [
        *({"barrier": 107, "barrier_type": kind, "rebate": 4} for kind in ("up_out", "up_in")),
        {"barrier": 99, "barrier_type": "down_out"},
        {"elasticity": 0.5},
        {"problem": "two_assets", "option": "basket_put", "volatility_2": 1e-4},
    ],
)
def test_a_price_that_is_all_but_certain_has_no_gamma(model, volatility):
    case = AT_THE_MONEY | {"option": "put", "strike": 105, "rate": 0.03, "dividend_yield": 0.01}
    run = spec_of(**case | model, volatility=volatility).parameters
    assert run.parts["problem"](run).exact_greeks()["gamma"] == pytest.approx(0, abs=1e-8)
