"""Two barriers at once, against QuantLib and Haug's table."""

import math

import pytest

import qnute
from tests.problems.contract_oracle import double_barrier_price, random_double_barrier
from tests.problems.exotic_oracle import barrier_price, random_barrier
from tests.problems.test_no_silent_error import by_bumps
from tests.support import partly_slow, study, summary

pytestmark = pytest.mark.filterwarnings("ignore::qnute.errors.AccuracyWarning")
SERIES, GRID = {"basis": "spectral", "qubits": 6, "steps": 1}, {"qubits": 8, "steps": 5}
CORRIDOR = {"spot": 100, "strike": 100, "barrier_low": 80, "barrier_high": 120, "maturity": 0.5}


@pytest.mark.parametrize("seed", partly_slow(range(16), quick=4))
def test_random_markets(seed):
    case = random_double_barrier(seed)
    case |= {"rebate": 3} if seed % 4 == 2 else {}
    known = by_bumps(double_barrier_price, case, case["volatility"], 0.01)
    series, grid = (qnute.price(**case, **settings) for settings in (SERIES, GRID))
    assert series.price == pytest.approx(known["price"], abs=1e-5 * case["strike"])
    assert grid.price == pytest.approx(known["price"], abs=1e-4 * case["strike"])
    exact = {name: getattr(grid, f"exact_{name}") for name in known}
    assert exact == pytest.approx(known, rel=1e-4, abs=1e-6)


# From Haug's "Option pricing formulas", as QuantLib's tests quote it: r = 10%, S = K = 100.
@pytest.mark.parametrize(
    ("contract", "levels", "maturity", "volatility", "published"),
    [
        ("call out", (50, 150), 0.25, 0.15, 4.3515),
        ("call out", (60, 140), 0.25, 0.35, 5.7726),
        ("call out", (90, 110), 0.25, 0.35, 0.0477),
        ("put out", (50, 150), 0.5, 0.35, 7.1683),
        ("put out", (80, 120), 0.25, 0.25, 2.6866),
        ("call in", (70, 130), 0.25, 0.15, 0.0376),
        ("call in", (90, 110), 0.5, 0.35, 12.2398),
    ],
)
def test_published_prices(contract, levels, maturity, volatility, published):
    (option, kind), (low, high) = contract.split(), levels
    terms = {"barrier_low": low, "barrier_high": high, "barrier_type": f"double_{kind}"}
    market = {"rate": 0.1, "maturity": maturity, "volatility": volatility}
    assert qnute.price(option, **CORRIDOR | terms | market, **SERIES).price == pytest.approx(
        published, abs=1e-4
    )


@pytest.mark.parametrize("seed", partly_slow(range(12), quick=4))
def test_a_barrier_out_of_reach_leaves_the_other_with_its_rebate(seed):
    single = random_barrier(seed) | {"rebate": 4}
    direction, effect = single["barrier_type"].split("_")
    reach = math.exp(
        7 * single["volatility"] * single["maturity"] ** 0.5 + 0.1 * single["maturity"]
    )
    far = (
        max(single["spot"], 100) * reach
        if direction == "down"
        else min(single["spot"], 100) / reach
    )
    low, high = sorted([single["barrier"], far])
    terms = {"barrier": None, "barrier_low": low, "barrier_high": high}
    double = qnute.price(**single | terms | {"barrier_type": f"double_{effect}"}, **GRID)
    assert double.exact_price == pytest.approx(barrier_price(single), abs=1e-6)
    assert double.price == pytest.approx(double.exact_price, abs=0.02)
    assert qnute.price(**single, **SERIES).price == pytest.approx(double.exact_price, abs=1e-3)


@pytest.mark.parametrize("settings", [SERIES, GRID])
@pytest.mark.parametrize("maturity", [0.5, 60])
def test_every_stored_price_has_its_closed_form_with_a_rebate_at_either_barrier(settings, maturity):
    row = summary(
        **CORRIDOR | {"maturity": maturity}, barrier_type="double_out", rebate=5, **settings
    )
    assert row["price_error"] < 1e-3


@pytest.mark.parametrize("settings", [SERIES, GRID])
@pytest.mark.parametrize("spot", [70, 80, 120, 130])
def test_a_spot_outside_the_corridor_has_touched_it(spot, settings):
    case = CORRIDOR | settings | {"spot": spot, "rebate": 2}
    assert qnute.price(**case, barrier_type="double_out").price == 2
    plain = qnute.price(spot=spot, strike=100, maturity=0.5, steps=1).exact_price
    assert qnute.price(**case, barrier_type="double_in").price == pytest.approx(plain, abs=2e-3)


@pytest.mark.parametrize("settings", [SERIES, GRID])
def test_a_contract_that_can_never_pay_is_worth_nothing(settings):
    quote = qnute.price(**CORRIDOR | {"strike": 130}, barrier_type="double_out", **settings)
    assert quote.price == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("kind", ["double_out", "double_in"])
@pytest.mark.parametrize("terms", [{}, {"rebate": 2}, {"strike": 130}])
def test_the_barriers_can_rescale_the_state(kind, terms):
    row = summary(**CORRIDOR | terms, barrier_type=kind, rescale="boundary", steps=2)
    assert row["algorithm_error"] < 1e-3


@pytest.mark.parametrize(("gap", "settings"), [(0.1, SERIES | {"steps": 100}), (2, GRID)])
def test_between_near_barriers_a_knock_out_is_worthless_and_no_cause_for_alarm(gap, settings):
    near = {"barrier_low": 100 - gap, "barrier_high": 100 + gap, "barrier_type": "double_out"}
    row = summary(**CORRIDOR | near | settings)
    assert (row["price"], row["warnings"]) == (pytest.approx(0, abs=1e-9), None)


def test_single_and_double_barriers_share_a_sweep():
    swept = study(**CORRIDOR, barrier=90, barrier_type=["down_out", "double_out"])
    levels = [(it.parameters.barrier, it.parameters.barrier_low) for it in swept.runs.values()]
    assert levels == [(90, None), (None, 80)]


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"barrier_low": 120, "barrier_high": 80}, "120 is not below barrier_high: 80. Swap"),
        ({"barrier_high": None, "barrier": 120}, "barrier_high: is missing"),
        ({"barrier_type": None}, "must be double_out or double_in"),
        ({"barrier_type": "down_out"}, "must be double_out or double_in"),
        ({"x_max": 110}, "barrier_high: 120 is outside"),
        ({"qubits": 2}, "give at least 3"),
        ({"problem": "heston"}, "barrier_low: is not built"),
    ],
)
def test_bad_input_is_refused_before_any_job(config, message):
    with pytest.raises(qnute.InputError, match=message):
        study(**CORRIDOR | {"barrier_type": "double_in"} | config)
