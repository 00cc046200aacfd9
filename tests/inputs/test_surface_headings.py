"""A surface means what its headings say, or is refused."""

from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from qnute import InputError
from qnute.inputs.cells.files import file_digest
from qnute.inputs.surfaces import read_surface
from tests.inputs.books import bytes_of

SPOT = 80
PRICES, TIMES, VALUES = (40, 160), (0.2, 1), (0.3, 0.2, 0.26, 0.22)  # the price runs fastest
SHARES, PERCENTS, DAYS = (0.5, 2), (50, 200), (73, 365)
IN_PERCENT, VARIANCES = (30, 20, 26, 22), (0.09, 0.04, 0.0676, 0.0484)


def columns(header, prices=PRICES, times=TIMES, values=VALUES, *, gap=",", more=""):
    pairs = [(price, time) for time in times for price in prices]
    rows = (gap.join(map(str, (*pair, value))) for pair, value in zip(pairs, values, strict=True))
    return "\n".join([header, *(row + more for row in rows)])


def matrix(corner, prices=PRICES, times=TIMES, values=VALUES):
    """With one row for each time."""
    rows = [(corner, *prices), (times[0], *values[:2]), (times[1], *values[2:])]
    return "\n".join(",".join(map(str, row)) for row in rows)


@pytest.fixture
def read(save):
    return lambda content: read_surface(save("s.csv", content), file_digest(Path("s.csv")))


def assert_is_the_surface(reading):
    surface = reading.content.in_prices(SPOT)
    found = [*surface.prices, *surface.times, *surface.values.ravel()]
    assert found == pytest.approx([*PRICES, *TIMES, *VALUES], rel=1e-12)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            matrix("Term\\Moneyness (%)", PERCENTS),
            "0.5 to 2 times the spot, written as K/S in perc",
        ),
        (matrix("Term\\Moneyness (%)", PERCENTS, values=IN_PERCENT), "written as percentages"),
        (matrix("T/moneyness", SHARES), "K/S in fractions"),
        (matrix("T \\ K/S", PERCENTS), "K/S in percent"),
        (matrix("T\\Strike % of spot", PERCENTS, values=IN_PERCENT), "times the spot"),
        (matrix("T\\Strike (%)", PERCENTS), "times the spot"),
        (matrix("tenor", ("50%", "200%")), "times the spot"),
        (matrix("T\\ln(K/S)", np.log(SHARES).tolist()), "written as ln(K/S)"),
        (matrix("T (d)\\S/S0", SHARES, DAYS), "from days"),
        (matrix("DTE\\strike", times=DAYS), "converted from days"),
        (matrix("vol (%) by days and moneyness", SHARES, DAYS, IN_PERCENT), "from days"),
        (matrix("local variance t\\S", values=VARIANCES), "variances in fractions"),
        (",Moneyness (%),\n" + matrix("", PERCENTS), "times the spot"),
        ("Local vol by moneyness\n" + matrix("", PERCENTS), "times the spot"),
        ("# Times are in days. Strikes in % of spot\n" + matrix("t", PERCENTS, DAYS), "from days"),
        ("Local variances of 3 March\n" + matrix("", values=VARIANCES), "variances"),
        (
            columns("strike_pct,daysToExpiry,vol_bp", PERCENTS, DAYS, (3e3, 2e3, 2600, 2200)),
            "basis",
        ),
        (columns("K/S,T (months),sigma^2", SHARES, (2.4, 12), VARIANCES), "from months"),
        (columns("S,t,Variance (%)", values=(9, 4, 6.76, 4.84)), "variances in percentages"),
        (columns("S,t,vol (%)", values=("30%", 20, "26%", 22)), "percentages"),
        (columns("S,t,vol\nUSD,days,%", times=DAYS, values=IN_PERCENT), "from days"),
        (columns("strike,t,vol\n%,days,%", PERCENTS, DAYS, IN_PERCENT), "times the spot"),
        (columns("# moneyness days vol", SHARES, DAYS, gap=" "), "from days"),
        (columns("S T (days) vol", times=DAYS, gap=" "), "from days"),
        (columns("moneyness,dte,vol,spot", SHARES, DAYS, more=",80"), "times the spot"),
        # These mention something, and do not state it.
        (columns("strike,t,local_vol,delta,iv", more=",0.5,0.4"), "from 40 to 160, and"),
        (columns("strike,t,30 day vol"), "from 0.2 to 1 years"),
        (columns("Local vol surface"), "from 0.2 to 1 years"),
        (matrix("time\\price (vol in %)", values=IN_PERCENT), "from 40 to 160, and"),
        ("Calibrated to implied vols\n" + matrix(""), "it mentions implied"),
        ("Market-implied local volatility, for the delta desk\n" + matrix(""), "mentions implied"),
        ("Vols for the variance desk, monthly report; rate (%): 3\n" + matrix(""), "as fractions"),
    ],
)
def test_headings_are_obeyed_and_the_sentence_says_so(read, text, said):
    assert_is_the_surface(read(text))
    assert said in read(text).sentence("s.csv")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (columns("K,T,implied_vol"), "holds implied volatilities.*Dupire"),
        (columns("Local vol study\nK,T,IV"), "holds implied"),
        ("Implied vols for a local vol model\n" + matrix("t"), "holds implied"),
        (columns("K,T,sigma_imp"), "holds implied"),
        (matrix("ImpliedVol"), "holds implied"),
        (columns("K,T,total variance"), "total variances"),
        (columns("K,T,daily vol"), "not per year"),
        (columns("K,T,normal vol"), "normal volatilities"),
        (columns("K,T,call price", values=IN_PERCENT), "'call price' is no volatility"),
        (columns("K,T,vol (%)"), "says percent"),
        (columns("K,T,variance", values=(9, 4, 6, 5)), "with its own %"),
        (columns("K,business days,vol", times=DAYS), "trading days"),
        (columns("strike (cents),T,vol"), "in cents"),
        (columns("delta,T,vol", (25, 90)), "by delta"),
        ("Vol by delta and tenor\n" + matrix("", (25, 90)), "by delta"),
        (matrix("T\\K/F", SHARES), "forward price"),
        (matrix("T\\Strike (% of forward)", PERCENTS), "forward price"),
        ("Surface by forward moneyness\n" + matrix("T", SHARES), "forward price"),
        (matrix("T\\log-moneyness", (-1, 1)), r"head it ln\(K/S\)"),
        (matrix("T\\strike (%)", PERCENTS, values=IN_PERCENT), "prices or of the volatilities"),
        (matrix("T\\moneyness (%)", SHARES), "leave out the spot itself"),
        (columns("K,T,vol,spot,days", more=",80,9"), "'T' and 'days' could.*'K' and 'spot' could"),
    ],
)
def test_what_cannot_be_obeyed_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_flat_implied_volatility_is_the_local_one(read):
    assert read(columns("K,T,IV", values=[0.2] * 4)).content.values.tolist() == [[0.2, 0.2]] * 2


@pytest.mark.parametrize("form", ["to_csv", "to_excel"])
@pytest.mark.parametrize("axes", [("moneyness", "days"), ("days", "moneyness")])
@pytest.mark.parametrize("times", [DAYS, ("73d", "1y")])
def test_a_pivot_from_pandas(read, tmp_path, form, axes, times):
    frame = {"moneyness": SHARES * 2, "days": np.repeat(times, 2), "variance": VARIANCES}
    pivot = pd.DataFrame(frame).pivot(index=axes[0], columns=axes[1])
    getattr(pivot, form)(path := tmp_path / "pivot.xlsx")
    assert_is_the_surface(read(path.read_bytes()))


def test_a_worksheets_name_counts(read):
    book = openpyxl.Workbook()
    book.active.title = "Implied vols"
    for line in matrix("t").splitlines():
        book.active.append(line.split(","))
    with pytest.raises(InputError, match="holds implied"):
        read(bytes_of(book))
