"""Options under Heston's model, against QuantLib's analytic engine and published prices."""

import re

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813

from qnute.errors import InputError
from qnute.problems.options.contracts.legs import legs_of
from qnute.problems.options.judge import LIMITS
from qnute.problems.options.models.heston_form import exact_greeks
from tests import quantlib_oracle
from tests.problems.test_two_assets import FULL_SIZE, QUICK, priced
from tests.support import build_problem, fitted_slope, parameters, spec_of, study

MODEL = ("variance", "mean_reversion", "long_variance", "vol_of_variance", "correlation")


def random_market(seed):
    """Odd seeds take the largest ξ and the longest maturity, where Feller's condition fails."""
    random = np.random.default_rng(seed)
    return {
        "problem": "heston",
        "option": ("call", "put")[seed // 2 % 2],
        "strike": 100,
        "spot": random.uniform(75, 130),
        "rate": random.uniform(-0.01, 0.08),
        "dividend_yield": random.uniform(0, 0.05),
        "variance": random.uniform(0.1, 0.5) ** 2,
        "mean_reversion": random.uniform(0.3, 4),
        "long_variance": random.uniform(0.1, 0.5) ** 2,
        "vol_of_variance": 1.0 if seed % 2 else random.uniform(0.05, 1),
        "correlation": (-0.9, random.uniform(-0.9, 0.9), 0.9)[seed % 3],
        "maturity": 3.0 if seed % 2 else int(random.integers(14, 1096)) / 365,
    }


def size_of(market):
    return market["strike"]


def quantlib_price(market, **changes):
    m = market | changes
    days = round(365 * m["maturity"])
    flat = quantlib_oracle.process(m["spot"], m["rate"], 0.2, m["dividend_yield"], days)
    process = ql.HestonProcess(
        flat.riskFreeRate(), flat.dividendYield(), flat.stateVariable(), *(m[key] for key in MODEL)
    )
    option = quantlib_oracle.option(m["option"], m["strike"], days)
    option.setPricingEngine(ql.AnalyticHestonEngine(ql.HestonModel(process), 1e-12, 1_000_000))
    return option.NPV()


def quantlib_greeks(market):
    price = quantlib_price(market)
    below, above = (quantlib_price(market, spot=market["spot"] + step) for step in (-0.02, 0.02))
    sooner, later = (quantlib_price(market, maturity=market["maturity"] + k / 365) for k in (-1, 1))
    return {
        "price": price,
        "delta": (above - below) / 0.04,
        "gamma": (above - 2 * price + below) / 0.02**2,
        "theta": (sooner - later) * 365 / 2,
    }


def closed_form(market):
    run = parameters(**market)
    return exact_greeks(run, legs_of(run), run.spot)


# Lewis's reference prices, as QuantLib's tests quote them.
LEWIS = {"problem": "heston", "spot": 100, "rate": 0.01, "dividend_yield": 0.02, "maturity": 1}
LEWIS |= dict(zip(MODEL, (0.04, 4, 0.25, 1, -0.5), strict=True))
# The variance mostly sits at zero, where the drift carries the kink to the spot.
STUCK_AT_ZERO = random_market(1) | {"spot": 80, "rate": 0.08, "dividend_yield": 0}
STUCK_AT_ZERO |= dict(zip(MODEL, (0.01, 0.5, 0.01, 1, -0.9), strict=True))


@pytest.mark.parametrize("seed", range(12))
def test_the_closed_form_is_quantlibs(seed):
    market = random_market(seed)
    ours, expected = closed_form(market), quantlib_greeks(market)
    assert ours["price"] == pytest.approx(expected["price"], abs=1e-8)
    assert ours == pytest.approx(expected, rel=2e-4, abs=1e-6)


@pytest.mark.parametrize(
    ("option", "strike", "published"),
    [("put", 80, 7.9588781133), ("call", 100, 16.0701549170), ("call", 120, 9.0249134835)],
)
def test_published_prices(option, strike, published):
    row = priced(option=option, strike=strike, **LEWIS, **QUICK)
    assert row["exact_price"] == pytest.approx(published, abs=1e-9)
    assert row["price"] == pytest.approx(published, abs=0.02)


@pytest.mark.parametrize("option", quantlib_oracle.LEGS)
def test_a_constant_variance_gives_black_and_scholes(option):
    market = {"problem": "heston", "option": option, "spot": 80, "vol_of_variance": 0}
    expected = quantlib_oracle.greeks(quantlib_oracle.LEGS[option], 80)
    still = closed_form(market | {"mean_reversion": 0})
    assert list(still.values()) == pytest.approx(expected, abs=1e-8)
    row = priced(**market, **QUICK | {"qubits": 10})
    assert row["price"] == pytest.approx(expected[0], rel=3e-3)


def test_a_contract_of_ones_own_may_be_worth_less_than_nothing():
    legs = [{"type": "call", "strike": 120}, {"type": "put", "strike": 90, "weight": -2}]
    config = LEWIS | QUICK | {"option": "reversal", "contracts": {"reversal": legs}}
    call = quantlib_price(LEWIS, option="call", strike=120)
    put = quantlib_price(LEWIS, option="put", strike=90)
    for readout in ("signed", "magnitude"):
        assert priced(**config, readout=readout)["price"] == pytest.approx(call - 2 * put, abs=0.03)


@pytest.mark.slow
def test_fourteen_qubits_hold_when_fellers_condition_fails_badly():
    row = priced(**STUCK_AT_ZERO, **FULL_SIZE)
    assert row["price"] == pytest.approx(quantlib_price(STUCK_AT_ZERO), abs=3e-4 * 100)


def test_the_greeks_at_the_spot():
    market = LEWIS | {"option": "put", "strike": 110}
    row, expected = priced(**market, **QUICK), quantlib_greeks(market)
    assert {name: row[name] for name in expected} == pytest.approx(expected, rel=5e-3)
    assert row["warnings"] is None


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_fourteen_qubits_in_random_markets(seed):
    market = random_market(seed)
    price = priced(**market, **FULL_SIZE)["price"]
    assert price == pytest.approx(quantlib_price(market), abs=3e-4 * size_of(market))


def test_the_grid_converges_at_second_order():
    market, counts = LEWIS | {"option": "call", "strike": 100}, np.array([9, 11, 13])
    prices = [priced(**market, **QUICK | {"qubits": n})["price"] for n in counts]
    errors = np.abs(np.array(prices) - quantlib_price(market))
    assert fitted_slope(2 ** (counts / 2), errors) == pytest.approx(-2, abs=0.3)


def test_todays_variance_may_be_zero():
    market = LEWIS | {"option": "call", "strike": 100, "variance": 0}
    expected = quantlib_price(market, variance=1e-12)
    assert priced(**market, **QUICK)["price"] == pytest.approx(expected, abs=0.02)


def test_the_grid_is_dense_near_the_strike_and_near_zero_variance():
    x, y = build_problem(spec_of(problem="heston", **QUICK)).axes.values()
    cells = np.diff(np.log(x))
    assert cells[np.searchsorted(x, 75)] < cells.max() / 4
    assert y[0] == 0
    assert y[1] < np.diff(y).max() / 4


def test_it_runs_alone_and_its_remedy_works():
    assert priced(problem="heston")["status"] == "ok"
    market = {"problem": "heston", "spot": 60, "steps": 20}
    warnings = priced(**market)["warnings"]
    [qubits] = re.findall(r"The grid is the cause; use qubits: (\d+)\.", warnings)
    assert priced(**market, qubits=qubits)["warnings"] is None


def test_a_finer_solution_judges_where_the_integral_does_not_converge(monkeypatch):
    monkeypatch.setitem(LIMITS, 2, LIMITS[2]._replace(most_qubits=8))  # in search of a remedy
    market = STUCK_AT_ZERO | {"correlation": -1, "variance": 1e-4, "maturity": 0.1}
    row = priced(**market | {"spot": 100, "strike": 100}, **QUICK | {"qubits": 6})
    assert "which miss a finer classical solution" in row["warnings"]
    assert row["exact_price"] is None


def test_the_slope_at_zero_variance_is_exact_for_a_quadratic():
    model = build_problem(spec_of(problem="heston", rate=0, kappa=2, long_variance=0.1, **QUICK))
    x, y = model.axes.values()
    u = np.repeat(y + 50 * y**2, len(x))
    growth = model.schedule.first @ (u / model.weight) * model.weight
    np.testing.assert_allclose(growth[: len(x)], 2 * 0.1, rtol=1e-8)


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"variance": -0.04}, "variance: -0.04 is not allowed; give a number from 0"),
        ({"long_variance": -1}, "long_variance: -1 is not allowed"),
        ({"correlation": -1.5}, "correlation: -1.5 is not allowed"),
        ({"variance": 0, "long_variance": 0}, "variance: 0 stays too near zero"),
        ({"qubits": 2}, "qubits: 2 is too few for two axes"),
        ({"strike": 0}, "strike: 0 is not allowed"),
        ({"option": "bull", "strike_low": 100}, "needs strike_low < strike_high"),
        ({"rescale": "ground_state"}, "give norm"),
    ],
)
def test_bad_input_is_refused_before_any_job(config, message):
    with pytest.raises(InputError, match=message):
        study(problem="heston", **config)
