"""Barrier options, against QuantLib and a published table."""

import numpy as np
import pytest
import yaml

import qnute
from qnute.errors import InputError
from tests.problems.exotic_oracle import KINDS, STRIKE, barrier_price, random_barrier
from tests.quantlib_oracle import greeks
from tests.support import fitted_slope, run, spec_of, summary

MARKET = {"rate": 0.08, "dividend_yield": 0.04, "volatility": 0.25}
CALL = MARKET | {"option": "call", "strike": STRIKE, "spot": 100, "maturity": 1}
PROMISED = 1e-4 * STRIKE

# E. G. Haug, "Option pricing formulas" (1998), p. 72, as quoted in QuantLib's test suite: calls
# and then puts at the strikes 90, 100 and 110, with σ = 25%, half a year and a rebate of 3.
HAUG = {
    ("down_out", 95): (9.0246, 6.7924, 4.8759, 2.2798, 2.2947, 2.6252),
    ("down_out", 100): (3, 3, 3, 3, 3, 3),
    ("up_out", 105): (2.6789, 2.3580, 2.3453, 3.7760, 5.4932, 7.5187),
    ("down_in", 95): (7.7627, 4.0109, 2.0576, 2.9586, 6.5677, 11.9752),
    ("down_in", 100): (13.8333, 7.8494, 3.9795, 2.2845, 5.9085, 11.6465),
    ("up_in", 105): (14.1112, 8.4482, 4.5910, 1.4653, 3.3721, 7.0846),
}


def priced(case, **changes):
    return summary(**{"qubits": 8, "steps": 2} | case | changes)


def call(kind, **changes):
    return CALL | {"barrier_type": kind, "barrier": 90 if "down" in kind else 125} | changes


def plain_price(spot):
    return greeks([("call", STRIKE, 1)], spot, days=365, **MARKET)[0]


@pytest.mark.parametrize(("kind", "level"), HAUG)
def test_haugs_table(kind, level):
    contracts = [(option, strike) for option in ("call", "put") for strike in (90, 100, 110)]
    for (option, strike), published in zip(contracts, HAUG[kind, level], strict=True):
        case = call(kind, barrier=level, option=option, strike=strike, maturity=0.5, rebate=3)
        row = priced(case)
        assert row["price"] == pytest.approx(published, abs=1e-3)
        assert row["exact_price"] == pytest.approx(published, abs=1e-4)


@pytest.mark.parametrize("seed", range(24))
def test_random_markets(seed):
    case = random_barrier(seed)
    row, expected = priced(case), barrier_price(case)
    assert row["price"] == pytest.approx(expected, abs=PROMISED)
    assert row["exact_price"] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_second_order(kind):
    case, qubits = call(kind, rebate=2), np.arange(6, 9)
    errors = [priced(case, qubits=int(count))["grid_error"] for count in qubits]
    assert fitted_slope(2.0**qubits, errors) == pytest.approx(-2, abs=0.2)


@pytest.mark.parametrize("kind", KINDS)
def test_greeks(kind):
    case = call(kind, rebate=2)
    low, middle, high = (barrier_price(case | {"spot": spot}) for spot in (99.99, 100, 100.01))
    sooner, later = (barrier_price(case | {"maturity": days / 365}) for days in (364, 366))
    expected = {
        "delta": (high - low) / 0.02,
        "gamma": (high - 2 * middle + low) / 1e-4,
        "theta": (sooner - later) * 365 / 2,
    }
    row = priced(case)
    assert row["warnings"] is None
    for name, value in expected.items():
        assert row[name] == pytest.approx(value, rel=5e-3)
        assert row[f"exact_{name}"] == pytest.approx(value, rel=1e-4)


@pytest.mark.parametrize("kind", KINDS)
def test_stored_rows_are_the_price_at_each_asset_price(kind):
    case = call(kind, rebate=2)
    values = run(**case, qubits=8, steps=2).values
    x, prices = (values[name][values["step"] == 2] for name in ("x", "value"))
    assert case["barrier"] in x
    assert (np.diff(x) > 0).all()
    for spot, price in zip(x[::5], prices[::5], strict=True):
        if (spot - case["barrier"]) * (100 - case["barrier"]) > 0:
            expected = barrier_price(case | {"spot": spot})
        else:
            expected = plain_price(spot) if kind.endswith("in") else 2
        assert price == pytest.approx(expected, abs=PROMISED)


@pytest.mark.parametrize("kind", KINDS)
def test_a_spot_past_the_barrier(kind):
    spot = 85 if "down" in kind else 130
    row = priced(call(kind, spot=spot, rebate=2))
    expected = plain_price(spot) if kind.endswith("in") else 2
    assert [row["price"], row["exact_price"]] == pytest.approx([expected] * 2, abs=1e-3)
    assert row["warnings"] is None


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("factor", [1.00001, 1e4])
def test_very_near_and_very_far_barriers(kind, factor):
    case = call(kind, barrier=100 / factor if "down" in kind else 100 * factor, rebate=1)
    assert priced(case)["price"] == pytest.approx(barrier_price(case), abs=PROMISED)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "settings",
    [
        {"rescale": "boundary", "readout": "magnitude"},
        {"rescale": "boundary", "rebate": 2},
        {"grid": "linear"},
        {"method": "staircase", "domain_size": 5},
    ],
    ids=str,
)
def test_other_settings(kind, settings):
    case = call(kind, **settings)
    assert priced(case)["price"] == pytest.approx(barrier_price(case), abs=PROMISED)


@pytest.mark.parametrize(
    ("kind", "option", "strike"), [("up_out", "call", 130), ("down_out", "put", 80)]
)
def test_a_contract_that_can_never_pay(kind, option, strike):
    row = priced(call(kind, option=option, strike=strike))
    assert (row["price"], row["warnings"]) == (pytest.approx(0, abs=1e-9), None)


@pytest.mark.parametrize("kind", KINDS)
def test_own_legs_with_a_digital_and_a_negative_payoff(kind):
    legs = [{"type": "put", "strike": 95, "weight": -1}, {"type": "digital_call", "strike": 110}]
    row = priced(call(kind), option="own", contracts={"own": legs}, readout="magnitude")
    put = barrier_price(call(kind, option="put", strike=95))
    low, high = (barrier_price(call(kind, strike=strike)) for strike in (109.995, 110.005))
    expected = (low - high) / 0.01 - put
    assert row["price"] == pytest.approx(expected, abs=2e-3)
    assert row["exact_price"] == pytest.approx(expected, abs=1e-6)


def test_curves_have_no_closed_form():
    """Without drift or discounting, only the total variance matters."""
    case = call("down_in", rate=0, dividend_yield=0)
    row = priced(case, volatility_curve="jump", curves={"jump": {0: 0.35, 0.5: 0.05}})
    assert row["price"] == pytest.approx(barrier_price(case), abs=2e-3)
    assert (row["exact_price"], row["grid_error"], row["warnings"]) == (None, None, None)


def test_a_coarse_grid_is_given_a_remedy_that_works():
    warnings = priced(call("up_in"), qubits=3)["warnings"]
    remedy = yaml.safe_load("{" + warnings.split("the cause; use ")[1].rstrip(".") + "}")
    assert "do not trust" not in (priced(call("up_in", qubits=3), **remedy)["warnings"] or "")


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"barrier_type": None}, "barrier_type: is missing"),
        ({"rebate": -1}, "rebate: -1 is not allowed"),
        ({"x_min": 95}, "barrier: 90 is outside"),
        ({"barrier_type": "down_in", "x_min": 90}, "barrier: 90 is outside"),
        ({"x_max": 99}, "strike: 100 is outside"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(InputError, match=message):
        spec_of(**call("down_out") | changes)


@pytest.mark.parametrize("kind", ["down_in", "up_in"])
def test_a_knock_in_may_have_lines_long_enough_to_be_sparse(kind):
    terms = {"spot": 80, "barrier": 70 if kind == "down_in" else 90, "barrier_type": kind}
    quote = qnute.price(**terms, qubits=12, method="staircase", D=7, steps=2)
    assert quote.price == pytest.approx(quote.exact_price, abs=1e-4)
