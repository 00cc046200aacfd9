"""Every model's price and Greeks are judged alike."""

import re

import pytest

from tests.support import summary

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
