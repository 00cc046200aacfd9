"""Baskets of two to five assets, against QuantLib."""

import json
import math

import numpy as np
import pytest

import qnute
from qnute.cli import main
from tests.problems import test_two_assets as two_assets
from tests.problems.contract_oracle import basket_price, random_basket
from tests.quantlib_oracle import greeks
from tests.support import partly_slow, slow, spec_of, stored_study, study, summary

MEAN = {"problem": "basket", "option": "basket_put", "spot": 100, "strike": 100, "maturity": 1}
UNAIDED = {"stepper": "diagonal", "method": "nonlocal", "domain_size": 4, "steps": 20}
quiet = pytest.mark.filterwarnings("ignore::qnute.errors.AccuracyWarning")


def with_market(**market):
    return {"problem": "basket", "strike": 100, "market": "m", "markets": {"m": market}}


@quiet
@pytest.mark.parametrize("seed", partly_slow([1, 12, 25, *range(2, 48, 3)], quick=3))
def test_the_defaults_are_accurate_in_random_markets(seed):
    case = random_basket(seed)
    quote, known = qnute.price(**case), basket_price(case, paths=1 << 18)
    size = max(case["markets"]["m"]["spots"])
    assert [quote.price, quote.exact_price] == pytest.approx([known] * 2, abs=2e-4 * size)
    assert abs(quote.price - quote.exact_price) < 5e-5 * size
    assert quote.sampling_error < 2e-5 * size


@quiet
@pytest.mark.parametrize("seed", partly_slow([0, 2, 1, *range(3, 8)], quick=2))
def test_two_assets_have_the_price_and_the_deltas_of_quantlibs_formulas(seed):
    pair = two_assets.random_market(seed)
    lists = {"spots": "spot", "volatilities": "volatility", "dividend_yields": "dividend_yield"}
    market = {name: [pair[key], pair[f"{key}_2"]] for name, key in lists.items()}
    if pair["option"].startswith("spread"):
        market["weights"] = [1, -1]
    shared = {name: pair[name] for name in ("strike", "rate", "maturity", "correlation")}
    option = pair["option"].replace("spread", "basket")
    quote, known = (
        qnute.price(option, **with_market(**market) | shared),
        two_assets.quantlib_greeks(pair),
    )
    assert quote.price == pytest.approx(known["price"], abs=5e-3)
    for name in ("delta", "delta_2"):
        ours = [getattr(quote, name), getattr(quote, f"exact_{name}")]
        assert ours == pytest.approx([known[name]] * 2, abs=1e-3)
    assert math.isnan(quote.delta_3)


def test_each_delta_is_that_of_its_own_asset():
    case = random_basket(25)
    quote, spots = qnute.price(**case), np.array(case["markets"]["m"]["spots"])
    for name, bump in zip(("delta", "delta_2", "delta_3"), np.eye(3), strict=True):
        up, down = (basket_price(case, 1 << 15, list(spots + k * bump)) for k in (1, -1))
        assert getattr(quote, name) == pytest.approx((up - down) / 2, abs=2e-3)


def test_a_negative_strike_and_weights_mirror_the_contract():
    market = {"spots": [100, 90, 80], "volatilities": [0.2, 0.3, 0.4], "correlation": 0.4}
    call = qnute.price("basket_call", **with_market(**market, weights=[1, 1, -1]))
    put = qnute.price("basket_put", **with_market(**market, weights=[-1, -1, 1]) | {"strike": -100})
    assert put.price == pytest.approx(call.price, abs=5e-3)


def test_assets_that_move_as_one_are_one_asset():
    quote = qnute.price(**MEAN, assets=3, correlation=1)
    price, delta, *_ = greeks([("put", 100, 1)], 100, days=365)
    assert [quote.price, 3 * quote.delta_2] == pytest.approx([price, delta], abs=3e-3)


@pytest.mark.slow
def test_the_stored_slice_holds_the_prices_at_other_spots(tmp_path):
    prices = qnute.load(stored_study(tmp_path, **MEAN, assets=3, correlation=0.3)).prices
    last = prices[prices["step"] == prices["step"].max()]
    assert len(last) >= 129
    for x, price in last[["x", "price"]].to_numpy()[[0, -1]]:
        alone = qnute.price(**MEAN | {"spot": x}, assets=3, correlation=0.3)
        assert price == pytest.approx(alone.exact_price, abs=0.01)


@pytest.mark.slow
def test_three_assets_need_no_classical_help():
    case = random_basket(1, option="basket_put")
    row = summary(**case, **UNAIDED)
    assert row["classical_help"] == "none"
    assert abs(row["price"] - basket_price(case, 1 << 14)) < 0.1
    assert row["frozen_price_error"] > 2


@pytest.mark.parametrize(
    "settings",
    [
        {"method": "joint"},
        {"method": "split", "stepper": "diagonal"},
        {"method": "staircase", "backend": "shots", "shots": 10**8},
        {"backend": "shots", "shots": 10**8, "estimator": "expectations", "circuit": "cumulative"},
        slow({"method": "variational", "steps": 100}),
        slow({"backend": "aer", "shots": 10**5, "qubits": 4}),
    ],
)
def test_every_method_and_backend_takes_a_basket(settings):
    row = summary(**MEAN | {"steps": 10, "grading": 2, "correlation": 0.5} | settings)
    assert row["spot_error"] < 0.25
    assert row["frozen_price_error"] > 5


def test_too_few_modes_get_a_warning_whose_remedy_works():
    case = MEAN | {"option": "max_put"}
    assert "The series is the cause; use qubits: 6." in summary(**case, qubits=4)["warnings"]
    assert summary(**case, qubits=6)["warnings"] is None


def test_walls_that_are_too_near_get_their_own_remedy():
    assert "use walls: auto." in summary(**MEAN, walls=1)["warnings"]


def test_the_units_of_an_assets_price_hide_no_error():
    plain, scaled = (
        summary(
            **with_market(spots=[spot, 1], weights=[0.5 / spot, 0.5], volatilities=[0.2, 0.3])
            | {"strike": 1.3, "maturity": 1, "qubits": 4}
        )["warnings"]
        for spot in (1, 40_000)
    )
    assert "do not trust delta_2" in plain
    assert scaled == plain


def test_assets_are_an_axis_and_a_market_falls_back_on_the_study():
    runs = [spec.parameters for spec in study(**MEAN, assets=[2, 3]).runs.values()]
    assert [(run.qubits, run.basis) for run in runs] == [(6, "spectral"), (9, "spectral")]
    swept = study(**with_market(spots=[100, 100]), correlation=[0, 0.5], volatility=0.3)
    assert (len(swept.runs), swept.warnings) == (2, [])
    assert spec_of(**MEAN, domain_size=3).parameters.method == "joint"


def test_the_command_prices_a_market(tmp_path, capsys):
    (tmp_path / "m.yaml").write_text(
        "problem: basket\nmarket: m\nmarkets: {m: {spots: [80, 70, 75], volatilities: 25%}}"
    )
    words = ["price", "max_call", "--file", str(tmp_path / "m.yaml")]
    assert main([*words, "--json"]) == 0
    quote = json.loads(capsys.readouterr().out)
    assert quote["delta"] > quote["delta_3"] > quote["delta_2"] > 0
    assert quote["gamma"] is quote["delta_4"] is None
    assert main(words) == 0
    table = capsys.readouterr().out
    assert all(word in table for word in ("sampled value", "±", "delta_3", "Classical help"))


@pytest.mark.parametrize(
    ("config", "message"),
    [
        (MEAN | {"assets": 4, "correlation": -0.5}, "not positive semidefinite.*-0.3333"),
        (
            with_market(
                spots=[1, 2, 3], correlation=[[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]
            ),
            "not positive semidefinite",
        ),
        (with_market(spots=[1, 2], correlation=[[1, 0.5], [0.4, 1]]), "row 1, column 2.*symmetric"),
        (with_market(spots=[1, 2], correlation=[[0.9, 0.5], [0.5, 1]]), "ones on its diagonal"),
        (with_market(spots=[1, 2], correlation=[[1], [0.4, 1]]), "not a matrix of 2 rows"),
        (with_market(spots=[1, 2], volatilities=[0.2] * 3), "has 3 entries, but spots has 2"),
        (with_market(spots=[1, 2], volatilities=[20, 30]), "write 20% or 0.2"),
        (with_market(spots=[1, 2], vols=[0.2, 0.2]), "vols is not a key"),
        (with_market(spots=[1, 2], Spots=[3, 4]), "given twice"),
        (with_market(spots=[1, [2, 3]]), "spots: holds a list within a list"),
        (with_market(spots=[1, ""]), "spots: an empty value"),
        (with_market(spots=[1] * 6), "2 to 5 prices"),
        (with_market(spots=[1, 2], weights=0), "all 0"),
        (with_market(spots=[1, 2]) | {"assets": 3}, "the market m has 2"),
        (MEAN | {"assets": 6}, "from 2 to 5"),
        (MEAN | {"basis": "grid"}, "not built for problem: basket"),
        (MEAN | {"exercise": "american"}, "exercise: is not built"),
        (MEAN | {"barrier": 80}, "barrier: is not built"),
        (MEAN | {"assets": 5, "method": "joint"}, "Or use method: staircase"),
        (MEAN | {"option": "call"}, "use problem: black_scholes"),
        ({"option": "spread_call"}, "use problem: two_assets.$"),
        ({"option": "Max Call", "problem": "heston"}, "use problem: two_assets or basket"),
        ({"strike": -5}, "strike: -5 is not allowed"),
    ],
)
def test_bad_input_is_refused_before_any_job(config, message):
    with pytest.raises(qnute.InputError, match=message):
        study(**config)
