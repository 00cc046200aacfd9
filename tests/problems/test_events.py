"""Early exercise and dividends, against QuantLib, plain finite differences and published prices."""

import numpy as np
import pandas as pd
import pytest

import qnute
from qnute.algorithm.events import Event, Events
from qnute.algorithm.schedule import Piece, Schedule
from qnute.analysis.figures import draw_figure
from qnute.analysis.study_data import StudyData
from qnute.analysis.tables import write_tables
from qnute.plugins import OneAsset, Stencil
from qnute.run.run import Run
from tests.problems.contract_oracle import HESTON, HESTON_PUTS, american_price, random_american
from tests.quantlib_oracle import greeks
from tests.support import slow, spec_of, stored_study, study, summary

pytestmark = pytest.mark.filterwarnings("ignore::qnute.errors.AccuracyWarning")
MARKET = {"spot": 100, "strike": 100, "maturity": 1, "rate": 0.06, "volatility": 0.25}
PUT = MARKET | {"option": "put", "dividend_yield": 0, "exercise": "american"}
QUICK = {"qubits": 8, "method": "staircase", "domain_size": 5}


def paying(schedule):
    return {"dividends": "d", "dividend_schedules": {"d": schedule}}


@pytest.mark.parametrize("grading", [1, 2.5])
def test_each_event_comes_once_and_at_its_time(grading):
    schedule = Schedule.of(-np.eye(2), 2.0, 8, grading)
    dates = [0, 0.1, 0.1, 0.5, 0.5 + 1e-13, 1.23, 2]
    schedule.set_events(Events([Event(date, print) for date in dates]))
    elapsed, found = 0.0, []
    for stage in (stage for step in range(8) for stage in schedule.stages(step)):
        if isinstance(stage, Piece):
            elapsed += stage.duration
        else:
            found.append(elapsed)
    assert [*found, elapsed] == pytest.approx([*dates, 2])


@pytest.mark.slow
@pytest.mark.parametrize("seed", [*range(6), 13])
def test_american_options_in_random_markets(seed):
    case = random_american(seed)
    quote = qnute.price(**case, qubits=8, steps=2000)
    assert quote.price == pytest.approx(american_price(case), abs=1e-4 * 100)


@pytest.mark.slow
def test_an_american_put_has_its_price_its_label_and_an_honest_error():
    row, known = summary(**PUT, **QUICK, steps=100), american_price(PUT)
    assert 1e-3 < known - row["price"] < 0.01
    assert row["price_error"] == pytest.approx(known - row["price"], rel=0.1)
    assert (row["classical_help"], row["exact_price"]) == ("propagator", None)


def test_a_put_that_is_exercised_at_once_has_the_payoffs_greeks():
    quote = qnute.price(**PUT | {"spot": 60}, steps=50)
    assert (quote.price, quote.delta, quote.gamma, quote.theta) == (40, -1, 0, 0)


@pytest.mark.parametrize("steps", [1, slow(7)])
@pytest.mark.parametrize("option", ["put", "call"])
def test_bermudan_dates_and_dividends_need_not_end_a_step(option, steps):
    case = PUT | {"option": option, "exercise": "bermudan"} | paying({100 / 365: 3, 146 / 365: 4})
    quote = qnute.price(**case, **QUICK, exercises_per_year=5, steps=steps)
    known = american_price(case | {"days": [73, 146, 219, 292]})
    assert quote.price == pytest.approx(known, abs=2e-3)


@pytest.mark.parametrize("per_year", [1, 2.5, 5])
def test_maturity_is_always_a_bermudan_date(per_year):
    case = MARKET | QUICK | {"exercise": "bermudan", "exercises_per_year": per_year, "steps": 2}
    plain = greeks([("call", 100, 1)], 100, rate=0.06, volatility=0.25, days=365)[0]
    assert qnute.price("call", **case, **paying({1: 10})).price == pytest.approx(plain, abs=1e-3)


def test_exercise_at_maturity_alone_is_european():
    case = MARKET | {"option": "digital_call", "steps": 2}
    once = qnute.price(**case, exercise="bermudan", exercises_per_year=1)
    assert once.price == pytest.approx(qnute.price(**case).exact_price, abs=3e-4)


def test_too_few_steps_show_without_a_spot_too():
    row = summary(**PUT | {"spot": None}, steps=2)
    assert row["price_error"] == pytest.approx(
        american_price(PUT) - qnute.price(**PUT, steps=2).price, rel=0.02
    )
    assert "the steps' length is the cause; use steps: 100" in row["warnings"]


def test_a_schedule_that_nothing_names_gets_a_warning():
    with pytest.warns(qnute.errors.AccuracyWarning, match="dividends is not given"):
        qnute.price(**MARKET, steps=1, dividend_schedules={"d": {0.5: 3}})


def test_a_model_of_ones_own_may_list_the_events():
    class Own(OneAsset):
        name, parameters, steady = "own", ("exercise", "dividends"), True

        def generator(self, axes, tau):
            [x], run = axes, self.run
            stencil = Stencil(axes, decay=run.rate)
            return stencil.along(0, (run.volatility * x) ** 2 / 2, run.rate * x).operator()

    case = PUT | paying({0.4: 3}) | {"exercise": "european"}
    quote = qnute.price(**case, **QUICK, problem=Own, steps=2)
    assert quote.price == pytest.approx(american_price(case), abs=1e-3)
    with pytest.raises(qnute.InputError, match="needs exercises_per_year, which problem: own"):
        qnute.price(**case | {"exercise": "bermudan"}, problem=Own)


@pytest.mark.parametrize(
    "problem",
    [QUICK, slow({"problem": "heston", "vol_of_variance": 0})],
)
def test_proportional_dividends_only_lower_the_spot(problem):
    case = {"spot": 100, "strike": 90, "maturity": 1} | paying({0.3: "5%", 1: "2%"})
    known = greeks([("call", 90, 1)], 100 * 0.95 * 0.98, days=365)[0]
    assert qnute.price(**case, **problem, steps=2).price == pytest.approx(known, abs=5e-3)


def test_a_dividend_larger_than_the_price_leaves_nothing():
    case = MARKET | QUICK | paying({0.5: 1000}) | {"steps": 2}
    assert qnute.price("put", **case).price == pytest.approx(100 * np.exp(-0.06), abs=1e-3)
    # The holder of an American call exercises just before it.
    known = greeks([("call", 100, 1)], 100, rate=0.06, volatility=0.25, days=146)[0]
    early = case | paying({0.4: 1000}) | {"exercise": "american"}
    assert qnute.price("call", **early).price == pytest.approx(known, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize("spot", [8, 10, 12])
def test_the_published_heston_puts(spot):
    quote = qnute.price(**HESTON, spot=spot, steps=100)
    assert quote.price == pytest.approx(HESTON_PUTS[spot], abs=5e-4 * 10)
    assert quote.price > qnute.price(**HESTON | {"exercise": "european"}, spot=spot).price + 1e-3


@pytest.mark.parametrize(
    ("settings", "error"),
    [
        ({"method": "split", "stepper": "first_order", "steps": 400}, 0.05),
        ({"method": "nonlocal", "readout": "magnitude"}, 1e-4),
        ({"method": "variational", "steps": 100}, 0.05),
        ({"backend": "shots", "shots": 10**10, "estimator": "tomography"}, 0.02),
        ({"backend": "shots", "shots": 10**10, "method": "staircase"}, 0.02),
        ({"backend": "shots", "shots": 10**10, "circuit": "cumulative", "steps": 200}, 0.2),
    ],
)
def test_every_method_goes_on_from_an_event(settings, error):
    case = PUT | paying({0.5: 3}) | {"exercise": "bermudan", "exercises_per_year": 3}
    row = summary(**case | {"qubits": 4, "steps": 10} | settings)
    assert row["algorithm_error"] < error
    assert row["classical_help"] == "propagator"


@pytest.mark.slow
def test_the_reference_does_not_follow_a_run_that_goes_wrong():
    good, poor = (Run(spec_of(**PUT, steps=20, domain_size=D)).finish() for D in (6, 1))
    assert poor.summary["algorithm_error"] > 1
    np.testing.assert_array_equal(poor.values["grid_value"], good.values["grid_value"])


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{}, {"method": "staircase", "backend": "shots"}])
def test_a_resumed_run_is_the_same(settings):
    spec, saved = spec_of(**PUT, **paying({0.5: 3}), qubits=4, steps=8, **settings), []
    whole = Run(spec)
    result = whole.finish(lambda step: saved.append(whole.snapshot()) if step == 5 else None)
    (resumed := Run(spec)).restore(saved[0])
    for name, column in resumed.finish().fidelities.items():
        np.testing.assert_array_equal(column, result.fidelities[name], name)


@pytest.mark.slow
def test_the_boundary_is_a_table_and_a_figure(tmp_path):
    config = PUT | QUICK | {"steps": 200, "exercise": ["european", "american"], "study": "s"}
    folder = stored_study(tmp_path, **config)
    write_tables(data := StudyData(folder))
    draw_figure(data, "exercise_boundary")
    table = qnute.load(folder).exercise_boundary
    assert pd.read_csv(folder / "exercise_boundary.csv")["below"].tolist() == pytest.approx(
        table["below"]
    )
    assert table["above"].isna().all()
    assert table["below"].is_monotonic_increasing
    assert table["time"].tolist() == pytest.approx(np.arange(200) / 200)
    # Just below it QuantLib's price is the payoff, and just above it is more.
    below, above = (table["below"][0] * factor for factor in (0.98, 1.01))
    assert american_price(PUT | {"spot": below}) == pytest.approx(100 - below, abs=1e-6)
    assert american_price(PUT | {"spot": above}) > 100 - above + 1e-3


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"exercise": "bermudan"}, "exercises_per_year: is missing"),
        ({"barrier": 80, "barrier_type": "down_out"}, "not built with a barrier"),
        ({"basis": "spectral"}, "Use basis: grid"),
        ({"rescale": "boundary"}, "Use rescale: norm"),
        ({"backend": "shots", "estimator": "expectations"}, "Use estimator: tomography"),
        ({"option": "digital_put"}, "Use exercise: bermudan"),
        ({"option": "bull"}, "Use exercise: bermudan"),
        ({"problem": "two_assets", "option": "min_put"}, "exercise: is not built"),
        (paying({1.5: 1}), "outside the contract's life"),
        (paying({0: 1}), "outside the contract's life"),
        (paying({0.5: -1}), "dividend: -1 is not allowed"),
        (paying({0.5: "100%"}), "share: 100% is not allowed"),
        (paying([[0.5, 1], ["0.50", 2]]), "given twice"),
        ({"dividends": "quarterly"}, "define under dividend_schedules"),
    ],
)
def test_bad_input_is_refused_before_any_job(config, message):
    with pytest.raises(qnute.InputError, match=message):
        study(**PUT | config)


def test_a_study_warns_of_a_schedule_that_no_run_names():
    [warning] = study(dividend_schedules={"d": {0.5: 1}}).warnings
    assert warning.startswith("dividend_schedules has no effect")
    assert study(**paying({0.5: 1})).warnings == []
