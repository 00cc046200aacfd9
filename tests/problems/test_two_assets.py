"""Options on two assets, against QuantLib's analytic engines and published tables."""

import numpy as np
import pytest
import QuantLib as ql  # noqa: N813

from qnute.errors import InputError
from qnute.problems.options.models.two_assets_form import exact_greeks
from qnute.run.run import Run
from tests import quantlib_oracle
from tests.support import (
    build_problem,
    fitted_slope,
    parameters,
    partly_slow,
    spec_of,
    study,
    summary,
)

FAMILIES = ("spread", "basket", "min", "max")
OPTIONS = [f"{family}_{side}" for family in FAMILIES for side in ("call", "put")]
FULL_SIZE = {"qubits": 14, "method": "staircase", "domain_size": 6, "steps": 100}
QUICK = {"qubits": 12, "method": "staircase", "steps": 2}


def random_market(seed):
    """Every contract meets ρ = −0.9, ρ = 0.9 and a random ρ in each 24 seeds."""
    random, option = np.random.default_rng(seed), OPTIONS[seed % 8]
    market = {"problem": "two_assets", "option": option, "rate": random.uniform(-0.01, 0.08)}
    for asset in ("", "_2"):
        market[f"spot{asset}"] = random.uniform(80, 120)
        market[f"volatility{asset}"] = random.uniform(0.1, 0.5)
        market[f"dividend_yield{asset}"] = random.uniform(0, 0.05)
    spread = random.choice([0, random.uniform(0, 20)])
    return market | {
        "strike": spread if option.startswith("spread") else random.uniform(80, 120),
        "correlation": (-0.9, 0.9, random.uniform(-0.9, 0.9))[seed % 3],
        "maturity": int(random.integers(30, 1096)) / 365,
    }


def size_of(market):
    return max(market["spot"], market["spot_2"])


def quantlib_price(market, **changes):
    m = market | changes
    days, (family, side) = round(365 * m["maturity"]), m["option"].split("_")
    assets = [
        quantlib_oracle.process(
            m[f"spot{n}"], m["rate"], m[f"volatility{n}"], m[f"dividend_yield{n}"], days
        )
        for n in ("", "_2")
    ]
    plain = ql.PlainVanillaPayoff(getattr(ql.Option, side.title()), float(m["strike"]))
    rho = float(m["correlation"])
    if family in ("min", "max"):
        payoff = getattr(ql, f"{family.title()}BasketPayoff")(plain)
        engine = ql.StulzEngine(*assets, rho)
    else:
        payoff = ql.AverageBasketPayoff(plain, [1, -1] if family == "spread" else [0.5, 0.5])
        engine = ql.ChoiBasketEngine(assets, ql.Matrix([[1, rho], [rho, 1]]), 400)
    option = ql.BasketOption(payoff, ql.EuropeanExercise(quantlib_oracle.TODAY + days))
    option.setPricingEngine(engine)
    return option.NPV()


def quantlib_greeks(market):
    def around(name, step):
        return [quantlib_price(market, **{name: market[name] + k * step}) for k in (-1, 1)]

    price, first, second = quantlib_price(market), around("spot", 0.05), around("spot_2", 0.05)
    return {
        "price": price,
        "delta": (first[1] - first[0]) / 0.1,
        "delta_2": (second[1] - second[0]) / 0.1,
        "gamma": (sum(first) - 2 * price) / 0.05**2,
        "theta": -np.diff(around("maturity", 1 / 365)).item() * 365 / 2,
    }


def priced(**config):
    return Run(spec_of(**config)).finish(in_full=False).summary


def assert_within_the_promise(market):
    row, expected = priced(**market, **FULL_SIZE), quantlib_greeks(market)
    assert row["price"] == pytest.approx(expected["price"], abs=5e-4 * size_of(market))
    for name in ("delta", "delta_2"):
        assert row[name] == pytest.approx(expected[name], abs=1e-3)
    return row, expected


@pytest.mark.parametrize("seed", partly_slow(range(16), quick=6))
def test_the_closed_form_is_quantlibs(seed):
    market = random_market(seed)
    ours = exact_greeks(parameters(**market), market["spot"], market["spot_2"])
    assert ours == pytest.approx(quantlib_greeks(market), rel=2e-4, abs=1e-5)


# From Haug's "Option pricing formulas" (1998) and its spreadsheet, as QuantLib's tests quote them.
HAUG = {"problem": "two_assets", "maturity": 0.5}
RAINBOW = HAUG | {"strike": 98, "spot": 100, "spot_2": 105, "rate": 0.05, "correlation": 0.63}
RAINBOW |= {"volatility": 0.11, "volatility_2": 0.16}
RAINBOW |= {"dividend_yield": 0.06, "dividend_yield_2": 0.09}
FUTURES = HAUG | {"strike": 3, "spot": 122, "spot_2": 120, "volatility": 0.25, "correlation": -0.5}
FUTURES |= dict.fromkeys(("rate", "dividend_yield", "dividend_yield_2"), 0.1)


@pytest.mark.parametrize(
    ("option", "market", "published"),
    [
        ("min_call", RAINBOW, 2.9340),
        ("min_put", RAINBOW, 3.5224),
        ("max_call", RAINBOW, 8.0701),
        ("max_put", RAINBOW, 1.2181),
        ("spread_call", FUTURES, 12.1941),
    ],
)
def test_published_prices(option, market, published):
    row = priced(option=option, **market, **QUICK)
    # Haug's spread comes from Kirk's approximation.
    assert row["exact_price"] == pytest.approx(published, abs=2e-3 if market is FUTURES else 1e-4)
    assert row["price"] == pytest.approx(published, rel=2e-3)


@pytest.mark.slow
def test_fourteen_qubits_give_the_price_and_every_greek():
    row, expected = assert_within_the_promise(random_market(1))
    assert {name: row[name] for name in expected} == pytest.approx(expected, rel=5e-3)
    assert row["warnings"] is None


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_fourteen_qubits_in_random_markets(seed):
    assert_within_the_promise(random_market(seed))


@pytest.mark.parametrize("seed", [0, 13])
def test_the_grid_converges_at_second_order(seed):
    market, counts = random_market(seed), np.array([8, 10, 12])
    prices = [priced(**market, **QUICK | {"qubits": n, "domain_size": 7})["price"] for n in counts]
    errors = np.abs(np.array(prices) - quantlib_price(market))
    assert fitted_slope(2 ** (counts / 2), errors) == pytest.approx(-2, abs=0.25)


def test_the_columns_are_the_assets_prices_and_the_first_gets_an_odd_qubit():
    market = random_market(2)
    values = Run(spec_of(**market, **QUICK | {"qubits": 11})).finish(in_full=False).values
    x, y, value = (values[name][-2048:].reshape(32, 64) for name in ("x", "y", "value"))
    assert (x == x[0]).all()
    for at in [(12, 40), (20, 25)]:
        expected = quantlib_price(market, spot=x[at], spot_2=y[at])
        assert value[at] == pytest.approx(expected, rel=5e-3)


@pytest.mark.parametrize("correlation", [-1, 1])
def test_a_perfect_correlation_makes_an_exchange_a_call_on_one_asset(correlation):
    market = {"spot": 100, "volatility": 0.4, "volatility_2": 0.1, "correlation": correlation}
    row = priced(problem="two_assets", option="spread_call", strike=0, **market, **QUICK)
    [expected, *_] = quantlib_oracle.greeks(
        [("call", 100, 1)], 100, rate=0, volatility=0.4 - correlation * 0.1
    )
    assert row["exact_price"] == pytest.approx(expected, rel=1e-6)
    assert row["price"] == pytest.approx(expected, rel=2e-3)


def test_it_runs_alone_and_its_remedy_works():
    row = summary(problem="two_assets")
    assert row["status"] == "ok"
    assert "price" not in row
    assert "The grid is the cause; use qubits: 8." in row["warnings"]
    assert summary(problem="two_assets", qubits=8, steps=20)["warnings"] is None


def test_narrow_gates_are_blamed_and_the_grid_is_not():
    warnings = priced(**random_market(1), **QUICK | {"domain_size": 2})["warnings"]
    assert "do not trust price" in warnings
    assert "raise domain_size" in warnings
    assert "The grid is the cause" not in warnings


def test_a_contract_far_out_of_the_money_is_worth_nothing():
    row = priced(problem="two_assets", option="min_call", spot=10, maturity=0.1, **QUICK)
    assert row["price"] == pytest.approx(0, abs=1e-6)


def test_the_far_corners_do_not_take_the_states_length():
    model = build_problem(spec_of(problem="two_assets", volatility=1.0, spot=75, **QUICK))
    assert model.initial.max() < 2 * 75 < 0.01 * (model.initial * model.weight).max()


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"correlation": 1.01}, "correlation: 1.01 is not allowed; give a number from -1 to 1"),
        ({"qubits": 3}, "qubits: 3 is too few for two axes.* at least 4"),
        ({"option": "call"}, "option: call is no contract on two assets; give one of spread_call"),
        ({"option": "max_put", "strike": 0}, "strike: 0 makes a max_put worthless"),
        ({"spot_2": 90}, "spot: is missing"),
        ({"rescale": "boundary"}, "rescale: boundary is not possible .* give norm"),
        ({"volatility_2": 3}, "volatility_2: σ√T is 5.2"),
        ({"qubits": 20}, "method: staircase"),
        ({"problem": "black_scholes", "strike": 0}, "strike: 0 is not allowed; .* from 1e-09"),
    ],
)
def test_bad_input_is_refused_before_any_job(config, message):
    with pytest.raises(InputError, match=message):
        study(**{"problem": "two_assets"} | config)
