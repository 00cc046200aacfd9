"""The CEV model and volatility surfaces, against QuantLib."""

import math

import numpy as np
import pytest

import qnute
from qnute.errors import InputError
from qnute.inputs.cells.files import file_digest
from qnute.inputs.surfaces import read_surface
from tests.problems.exotic_oracle import (
    STRIKE,
    cev_price,
    random_case,
    random_cev,
    random_surface,
    surface_price,
    write_surface,
)
from tests.support import fitted_slope, how_files_were_read, run, spec_of, summary

PUT = {"option": "put", "strike": STRIKE, "spot": 100, "maturity": 1}
PUT |= {"rate": 0.05, "dividend_yield": 0.01}
TABLE = "price\\time,0,0.5,1\n50,0.3,0.28,0.26\n200,0.2,0.21,0.22\n"
ENTRIES = [(50, 0, 30), (50, 0.5, 28), (50, 1, 26), (200, 1, 22), (200, 0.5, 21), (200, 0, 20)]


def priced(case, **changes):
    return summary(**{"qubits": 8, "steps": 2} | case | changes)


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "surface.csv").write_text(text)
        return tmp_path / "surface.csv"

    return save


@pytest.mark.parametrize("seed", [*range(16), 82, 132])
def test_cev_on_random_markets(seed):
    case = random_cev(seed)
    row, expected = priced(case), cev_price(case)
    assert row["price"] == pytest.approx(expected, abs=1e-4 * STRIKE)
    assert row["exact_price"] == pytest.approx(expected, abs=1e-6 * STRIKE)


@pytest.mark.parametrize("elasticity", [-1, 0.5, 1.5])
def test_cev_converges_at_second_order(elasticity):
    case, qubits = PUT | {"volatility": 0.5, "elasticity": elasticity}, np.arange(6, 9)
    errors = [abs(priced(case, qubits=int(count))["price"] - cev_price(case)) for count in qubits]
    assert fitted_slope(2.0**qubits, errors) == pytest.approx(-2, abs=0.25)


@pytest.mark.parametrize("grid", ["log", "linear"])
def test_an_asset_that_reaches_zero_stays_there(grid):
    case = PUT | {"volatility": 0.6, "elasticity": -3}
    result = run(**case, qubits=8, steps=2, grid=grid)
    at_zero = result.values["value"][result.values["x"] == 0]
    assert at_zero[-1] == pytest.approx(STRIKE * math.exp(-0.05), rel=1e-5)
    assert result.summary["price"] == pytest.approx(cev_price(case), abs=1e-4 * STRIKE)


def test_stored_calls_are_right_where_the_asset_can_run_away():
    case = PUT | {"option": "call", "volatility": 0.3, "elasticity": 1.5}
    values = run(**case, qubits=8, steps=2).values
    assert values["value"][-128:] == pytest.approx(values["exact_value"][-128:], rel=0.02)


def test_cev_with_curves_and_a_digital_matches_its_closed_form():
    curves = {"rates": {0: 0.1, 0.4: -0.02}, "storm": {0: 0.2, 0.7: 0.5}}
    changes = {"rate_curve": "rates", "volatility_curve": "storm", "curves": curves}
    row = priced(PUT, option="digital_put", elasticity=0.2, **changes)
    assert row["grid_error"] < 1e-4
    assert row["warnings"] is None


@pytest.mark.parametrize("seed", range(4))
def test_surfaces_on_random_markets(seed, tmp_path):
    case, surface = random_case(seed), random_surface(seed)
    row = priced(case, volatility_surface=write_surface(tmp_path / "surface.csv", *surface))
    assert row["price"] == pytest.approx(surface_price(case, *surface), abs=2e-4 * STRIKE)
    assert row["exact_price"] is None
    # The first is so deep in the money that its gamma is 4e-6, and that is 3% off.
    assert row["warnings"] is None if seed else row["warnings"].startswith("do not trust gamma at")


@pytest.mark.parametrize("kind", ["down_out", "down_in"])
def test_a_barrier_on_a_surface(kind, tmp_path):
    case, surface = PUT | {"barrier": 80, "barrier_type": "down_out"}, random_surface(1)
    path = write_surface(tmp_path / "surface.csv", *surface)
    expected = surface_price(case, *surface)
    if kind == "down_in":
        expected = surface_price(PUT, *surface) - expected
    row = priced(case, barrier_type=kind, volatility_surface=path)
    assert row["price"] == pytest.approx(expected, abs=2e-4 * STRIKE)


def test_theta_uses_todays_volatility(saved):
    today = priced(PUT, volatility_surface=str(saved("S\\t,0,1\n10,0.2,0.4\n900,0.2,0.4")))
    later = "S\\t,0,1\n10,0.2002,0.4002\n900,0.2002,0.4002"
    soon = priced(PUT, volatility_surface=str(saved(later)), maturity=0.999)
    assert today["theta"] == pytest.approx((soon["price"] - today["price"]) / 0.001, rel=0.02)


def test_a_surface_by_moneyness_moves_with_the_spot(saved):
    shares, smile = np.array([60, 80, 90, 100, 110, 120, 150]), [40, 30, 25, 20, 17, 16, 16]
    rows = [["Term\\Moneyness (%)", *shares], ["1M", *smile], ["1Y", *smile]]
    path = str(saved("\n".join(",".join(map(str, row)) for row in rows)))
    case = {"strike": 85, "maturity": 0.5, "rate": 0.03, "volatility_surface": path}
    case |= {"qubits": 8, "steps": 2}
    found = qnute.price("put", spot=[85, 95], **case).price
    assert found[0] == pytest.approx(4.230, abs=0.003)
    assert found[1] == pytest.approx(priced(case, option="put", spot=95)["price"], rel=1e-3)
    with pytest.raises(InputError, match="spot: is missing"):
        spec_of(**case)


def test_a_coarse_grid_is_noticed_without_a_closed_form():
    case = PUT | {"volatility": 0.3, "elasticity": 0.5, "barrier": 140, "barrier_type": "up_in"}
    assert "do not trust price" in priced(case, qubits=4)["warnings"]


@pytest.mark.parametrize(
    "text",
    [
        TABLE,
        "Local volatility, 2025\n\nKurs;0;0,5;1\n50;30;28;26\n200;20;21;22",
        "time/price,200,50\n1,22%,26%\n0,20%,30%\n0.5,21%,28%",
        ",0d,6M,1Y\n50,0.3,0.28,0.26\n200,0.2,0.21,0.22",
        "strike,0d,6M,1Y\n50,0.3,0.28,0.26\n200,0.2,0.21,0.22",
        "months,50,200\n0,0.3,0.2\n6,0.28,0.21\n12,0.26,0.22",
        "0 0.5 1\n50 0.3 0.28 0.26\n200 0.2 0.21 0.22",
        "0 0 0.5 1\n50 0.3 0.28 0.26\n200 0.2 0.21 0.22",
        "\n".join(f"{price},{time},{value / 100}" for price, time, value in ENTRIES),
        "id,price,time,vol\n" + "\n".join(f"a,{x},{t},{v}" for x, t, v in ENTRIES),
        "vol (%);t;S\n" + "\n".join(f"{value};{time};{price}" for price, time, value in ENTRIES),
        ",price,time,sigma\n"
        + "\n".join(f"{at},{x},{t},{v}%" for at, (x, t, v) in enumerate(ENTRIES)),
    ],
)
def test_tables_as_people_save_them(text, saved):
    path = saved(text)
    surface = read_surface(str(path), file_digest(path)).content
    assert (surface.prices.tolist(), surface.times.tolist()) == ([50, 200], [0, 0.5, 1])
    assert surface.values == pytest.approx(np.array([[0.3, 0.2], [0.28, 0.21], [0.26, 0.22]]))


def test_the_reading_and_a_small_coverage_are_stated(saved):
    case = PUT | {"volatility_surface": str(saved(TABLE.replace("200,", "110,"))), "maturity": 2}
    [reading] = how_files_were_read(spec_of(**case))
    assert "as fractions, in a matrix with one row for each price: 2 prices from 50" in reading
    warnings = priced(case, qubits=6)["warnings"]
    assert "covers prices from 50 to 110" in warnings
    assert "ends at the time 1" in warnings
    in_days = str(saved(TABLE.replace("0,0.5,1", "0,14,30")))
    assert "days or months" in priced(PUT, volatility_surface=in_days, qubits=6)["warnings"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLE.replace("0.28", ""), "line 2: has a hole at the price 50 and the time 0.5"),
        (TABLE.replace(",0.22", ""), "line 3: has a hole at the price 200 and the time 1"),
        (TABLE.replace("0.28", "nan"), "line 2: has a hole"),
        (TABLE.replace("0.28", "-0.28"), "line 2: -0.28 is not allowed"),
        (TABLE.replace("0.28", "28"), "line 2: 28 is not allowed"),
        (TABLE.replace(",0.5,1", ",180,360"), "is not a time"),
        (TABLE.replace("200,", "90,"), "leave out 100"),
        (TABLE.replace("0,0.5,1", "7,14,30"), "after the maturity"),
        (TABLE + "50,0.4,0.28,0.26", "have two volatilities"),
        ("S,t,vol\n50,0,0.2\n50,1,0.2\n200,0,0.2", "hole at the price 200 and the time 1"),
        (",1,2\n0.9,0.2,0.2\n1.1,0.2,0.2", "which numbers are prices"),
        ("price,1M,3M,1Y\n50,0.2,0.2,\n200,0.2,0.2,", "hole"),
        ("0.2\n0.3", "is not a table by price and time"),
    ],
)
def test_bad_tables(text, message, saved):
    with pytest.raises(InputError, match=message):
        spec_of(**PUT, volatility_surface=str(saved(text)))


def test_bad_combinations(saved):
    with pytest.raises(InputError, match="Leave it or elasticity out"):
        spec_of(**PUT, volatility_surface=str(saved(TABLE)), elasticity=0.5)
    with pytest.raises(InputError, match="spot: is missing"):
        spec_of(elasticity=0.5)
    with pytest.raises(InputError, match="Use grid: log"):
        spec_of(**PUT, elasticity=2.5, grid="linear")
