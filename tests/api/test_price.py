import re
import warnings
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qnute
from qnute.problems.space.derivatives import Neighbourhood
from tests.quantlib_oracle import LEGS, greeks, random_market
from tests.support import SIX, fitted_slope, partly_slow, run, slow

SPOTS = np.arange(30, 151, 2.0)
quiet = pytest.mark.filterwarnings("ignore::qnute.errors.AccuracyWarning")


def prices_at_spots(option, qubits):
    # For these spots the automatic grid is one and the same, so one run serves them all.
    values = run(option=option, qubits=qubits, store_every=500).values
    x, prices = values["x"][-(2**qubits) :], values["value"][-(2**qubits) :]
    return np.array([Neighbourhood([x], [spot]).derivative(prices) for spot in SPOTS])


@pytest.mark.parametrize("option", [*SIX, "butterfly"])
@pytest.mark.slow
def test_the_papers_contracts_converge_at_second_order(option):
    exact = np.array([greeks(LEGS[option], spot)[0] for spot in SPOTS])
    errors = [np.abs(prices_at_spots(option, qubits) - exact).max() for qubits in (5, 6, 7, 8)]
    assert errors[-1] < 0.005
    assert fitted_slope([32, 64, 128, 256], errors) == pytest.approx(-2, abs=0.25)


@pytest.mark.parametrize("option", ["digital_call", "digital_put"])
def test_digitals_are_accurate_and_monotone(option):
    prices = prices_at_spots(option, 8)
    np.testing.assert_allclose(prices, [greeks(LEGS[option], spot)[0] for spot in SPOTS], atol=5e-4)
    assert (np.diff(prices) * (1 if option == "digital_call" else -1) > 0).all()
    assert qnute.price(option, spot=90, cash=20, qubits=8).price == pytest.approx(20 * prices[30])


@quiet
@pytest.mark.parametrize("seed", partly_slow(range(100), quick=40))
def test_random_calls_and_puts_match_quantlib(seed):
    option, spot, days, market = random_market(seed)
    quote = qnute.price(option, spot=spot, strike=100, maturity=days / 365, qubits=8, **market)
    exact = greeks([(option, 100, 1)], spot, days=days, **market)
    at_the_money = greeks([(option, 100, 1)], 100, days=days, **market)
    tolerances = [0.01, 1e-3, *(0.01 * np.abs(at_the_money[2:]))]
    np.testing.assert_array_less(np.abs(astuple(quote)[:4] - exact), tolerances)


def test_the_number_of_steps_hardly_matters():
    few, default = (qnute.price("put", spot=80, qubits=8, steps=steps) for steps in (25, 500))
    np.testing.assert_allclose(astuple(few), astuple(default), atol=1e-6)


@pytest.mark.parametrize(
    ("strike", "days", "market"),
    [
        (1.1, 1, {"volatility": 0.08, "rate": 0.0}),
        (50_000, 30 * 365, {"volatility": 0.25, "rate": 0.03, "dividend_yield": 0.02}),
        (100, 10 * 365, {"volatility": 0.2, "rate": -0.01}),
    ],
)
@pytest.mark.parametrize("option", ["call", "put"])
def test_extreme_markets(option, strike, days, market):
    quote = qnute.price(option, spot=strike, strike=strike, T=days / 365, qubits=8, **market)
    exact = greeks([(option, strike, 1)], strike, days=days, **market)
    assert quote.price == pytest.approx(exact[0], abs=1e-4 * strike)


# From Haug, The Complete Guide to Option Pricing Formulas, as QuantLib's tests quote them.
@pytest.mark.parametrize(
    ("option", "values", "published"),
    [
        ("call", (60, 65, 0.08, 0.00, 0.30, 0.25), 2.1334),
        ("put", (100, 95, 0.10, 0.05, 0.20, 0.50), 2.4648),
        ("put", (19, 19, 0.10, 0.10, 0.28, 0.75), 1.7011),
        ("call", (1.56, 1.6, 0.06, 0.08, 0.12, 0.50), 0.0291),
        ("put", (75, 70, 0.10, 0.05, 0.35, 0.50), 4.0870),
    ],
)
def test_textbook_values(option, values, published):
    market = dict(zip(("spot", "K", "r", "q", "sigma", "T"), values, strict=True))
    assert qnute.price(option, qubits=8, **market).price == pytest.approx(published, abs=5e-4)


@pytest.mark.parametrize("rescale", ["norm", "boundary"])
@pytest.mark.parametrize("option", ["call", "put", "butterfly"])
def test_curves_match_quantlibs_term_structures(option, rescale):
    by_day = {
        "rate": {0: 0.01, 100: 0.06, 500: -0.005, 2000: 0.2},
        "volatility": {0: 0.4, 365: 0.1, 600: 0.25},
        "dividend_yield": {0: 0.0, 222: 0.05},
    }
    curves = {name: {day / 365: v for day, v in curve.items()} for name, curve in by_day.items()}
    names = {
        "rate_curve": "rate",
        "volatility_curve": "volatility",
        "dividend_curve": "dividend_yield",
    }
    options = {"spot": 80, "curves": curves, "qubits": 8, "steps": 37, "rescale": rescale, **names}
    quote, exact = (
        qnute.price(option, maturity=2, **options),
        greeks(LEGS[option], 80, days=730, **by_day),
    )
    assert quote.price == pytest.approx(exact[0], abs=1e-4 * 75)
    np.testing.assert_allclose([quote.exact_price, quote.exact_delta], exact[:2], atol=1e-9)
    # Theta tells calendar time from time to maturity: a day later, the curves have moved up.
    later = {name: {max(d - 1, 0): v for d, v in curve.items()} for name, curve in by_day.items()}
    tomorrow = greeks(LEGS[option], 80, days=729, **later)[0]
    assert quote.theta == pytest.approx(365 * (tomorrow - exact[0]), rel=0.01)


markets = st.fixed_dictionaries(
    {
        "spot": st.floats(60, 100),
        "rate": st.floats(-0.02, 0.1),
        "volatility": st.floats(0.1, 0.6),
        "dividend_yield": st.floats(0, 0.08),
        "maturity": st.floats(0.1, 5),
    }
)


@quiet
@given(markets)
def test_put_call_parity(market):
    time = market["maturity"]
    forward = market["spot"] * np.exp(-market["dividend_yield"] * time) - 75 * np.exp(
        -market["rate"] * time
    )
    difference = qnute.price("call", **market).price - qnute.price("put", **market).price
    assert difference == pytest.approx(forward, abs=1e-4)


@quiet
@settings(max_examples=20)
@given(markets, st.lists(st.floats(0.1, 3) | st.floats(-3, -0.1), min_size=3, max_size=3))
def test_linearity_in_the_legs(market, weights):
    legs = [("call", 90), ("put", 60), ("digital_call", 75)]
    shared = market | {"x_min": 10, "x_max": 600}
    mix = [{"type": t, "strike": k, "weight": w} for (t, k), w in zip(legs, weights, strict=True)]
    parts = [qnute.price(kind, strike=strike, **shared).price for kind, strike in legs]
    whole = qnute.price("mix", contracts={"mix": mix}, **shared).price
    assert whole == pytest.approx(np.dot(weights, parts), abs=1e-4)


@quiet
@given(markets, st.floats(0.01, 1000))
def test_scaling_spot_and_strike_together(market, factor):
    plain = qnute.price("put", strike=75, **market)
    scaled = qnute.price("put", strike=75 * factor, **market | {"spot": market["spot"] * factor})
    expected = np.multiply(astuple(plain)[:4], [factor, 1, 1 / factor, factor])
    np.testing.assert_allclose(astuple(scaled)[:4], expected, rtol=1e-6, atol=1e-9 * factor)


def test_a_quote_comes_from_the_state_and_not_the_closed_form():
    with pytest.warns(qnute.AccuracyWarning, match="do not trust"):
        quote = qnute.price(spot=75, domain_size=1, steps=20)
    assert abs(quote.price - quote.exact_price) > 1


def test_a_spot_outside_the_grid_is_refused():
    with pytest.raises(qnute.InputError, match="spot: 200 is outside the grid"):
        qnute.price(spot=200, x_max=150)


def test_an_argument_without_effect_warns():
    with pytest.warns(qnute.AccuracyWarning, match="strike has no effect"):
        qnute.price("bull", spot=75, strike=80, qubits=7, steps=5)


@pytest.mark.parametrize(
    "config", [{"qubits": 7, "domain_size": 3}, {"qubits": 8, "domain_size": 4, "steps": 100}]
)
def test_rough_greeks_warn_although_the_price_is_good(config):
    with pytest.warns(qnute.AccuracyWarning) as caught:
        quote = qnute.price(spot=75, **config)
    assert quote.price == pytest.approx(quote.exact_price, rel=0.02)
    assert any(re.search("do not trust.*gamma.*domain_size", str(item.message)) for item in caught)


def quote_and_warnings(*arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return qnute.price(*arguments, **options), " ".join(str(item.message) for item in caught)


@pytest.mark.parametrize("option", LEGS)
@pytest.mark.parametrize(
    ("volatility", "years"), [(1, 3), slow(1.2, 9), slow(3, 3), slow(3, 6), (2, 16)]
)
def test_prices_stay_right_when_the_deviation_is_large(option, volatility, years):
    market = {"rate": 0.05, "volatility": volatility}
    quote, said = quote_and_warnings(option, spot=80, T=years, qubits=8, steps=20, **market)
    exact = greeks(LEGS[option], 80, days=365 * years, **market)
    assert quote.price == pytest.approx(exact[0], abs=1e-4 * 75)
    if option in ("call", "put", "straddle"):
        assert astuple(quote)[:4] == pytest.approx(exact, rel=0.01, abs=1e-6)
        assert said == ""


@pytest.mark.parametrize("rescale", ["norm", "boundary"])
def test_the_defaults_price_a_call_whose_grid_spans_twenty_powers_of_ten(rescale):
    options = {"spot": 100, "strike": 100, "rate": "5%", "volatility": "300%", "rescale": rescale}
    assert quote_and_warnings(maturity=6, **options)[0].price == pytest.approx(99.98, abs=0.005)
    assert quote_and_warnings(maturity=3, **options)[0].theta == pytest.approx(-1.118, rel=0.01)


@pytest.mark.parametrize("seed", range(30))
def test_a_value_that_is_off_by_a_percent_warns_and_the_remedy_works(seed):
    option, spot, days, market = random_market(seed)
    grid = [{}, {"qubits": 4}, {"x_min": 60, "x_max": 150}][seed % 3]
    options = {"spot": spot, "strike": 100, "T": days / 365, "steps": 5, **market, **grid}
    exact = greeks([(option, 100, 1)], spot, days=days, **market)
    allowed = np.maximum(0.01 * np.abs(exact), 1e-4 / spot ** np.array([0, 1, 2, 0]))
    quote, said = quote_and_warnings(option, **options)
    off = np.abs(astuple(quote)[:4] - exact) > allowed
    named = [f"{name} by" in said for name in ("price", "delta", "gamma", "theta")]
    assert named == off.tolist()
    if off.any():
        remedy = dict(re.findall(r"(\w+): ([^,]+)", re.search(r"cause; use (.*?)\.( |$)", said)[1]))
        mended, _ = quote_and_warnings(option, **options | remedy)
        assert (np.abs(astuple(mended)[:4] - exact) <= allowed).all()


def test_a_constant_payoff_gets_no_false_warning():
    bond = {"bond": [{"type": kind, "strike": 75} for kind in ("digital_call", "digital_put")]}
    assert qnute.price("bond", spot=75, contracts=bond).price == pytest.approx(np.exp(-0.12))


@pytest.mark.parametrize("problem", ["black_scholes", "heston"])
def test_a_failing_method_is_blamed_even_on_a_coarse_grid(problem):
    summary = run(problem=problem, spot=60, qubits=4, method="split", D=1, steps=100).summary
    [warning] = [line for line in summary["warnings"].splitlines() if "at the spot" in line]
    assert "use method: joint" in warning.partition("The grid is a cause too")[0]
    assert "The grid is the cause" not in warning
