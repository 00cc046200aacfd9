"""An exported option chain, as CSV and as a workbook, gives the runs that it means."""

from datetime import date

import openpyxl
import pytest

from qnute.errors import InputError
from qnute.inputs.dates import parse_date
from tests.inputs.books import bytes_of
from tests.support import study

HEADER = ["ticker", "type", "strike", "expiry", "implied vol", "lot #"]
CHAIN = ",".join(HEADER) + '\n007,C,80,2027-01-15,28%,"1,250"\nB,P,90,19 Mar 2027,0.3,lot # 2\n'
KEYS = {
    "columns": {"type": "option", "Implied Vol": "sigma"},
    "keep": ["ticker", "lot #"],
    "valuation_date": "2026-12-18",
}
MEANT = [
    {"option": "call", "strike": 80, "maturity": 28 / 365, "volatility": 0.28},
    {"option": "put", "strike": 90, "maturity": 91 / 365, "volatility": 0.3},
]


def ids(**config):
    return list(study(**config).runs)


@pytest.fixture
def load(save):
    return lambda text=CHAIN, **config: study(cases=save("chain.csv", text), **KEYS | config)


def test_a_chain_gives_the_runs_of_its_maturities_and_its_labels_as_written(load):
    call, put = ids(cases=MEANT)
    chain = load(CHAIN + "again,call,80,15/01/2027,0.28\n")
    assert (list(chain.runs), chain.warnings) == ([call, put], [])
    assert chain.cases["rows"] == [
        (2, ["007", "1,250"], [call]),
        (3, ["B", "lot # 2"], [put]),
        (4, ["again", ""], [call]),
    ]


def test_a_kept_key_is_still_a_parameter_unless_it_is_mapped_to_none(load):
    assert list(load(keep=[*KEYS["keep"], "strike"]).runs) == ids(cases=MEANT)
    unused = load(columns=KEYS["columns"] | {"strike": "none"})
    assert {run.parameters.strike for run in unused.runs.values()} == {75}


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"keep": ["lot #"]}, "ticker is not a known key.*`columns`.*`keep`"),
        ({"keep": [*KEYS["keep"], "bid"]}, "keep: chain.csv has no heading 'bid'"),
        ({"columns": KEYS["columns"] | {"S": "spot"}}, "columns: chain.csv has no heading 'S'"),
        ({"columns": KEYS["columns"] | {"ticker": "K"}}, "strike is given twice"),
        ({"columns": ["type"]}, "columns: expected headings"),
        ({"valuation_date": "2027-01-15"}, "2027-01-15 is not after the valuation date"),
        ({"text": CHAIN.replace("2027-01-15", "03/04/2027")}, "line 2.*4 March 2027 or 3 April"),
    ],
)
def test_faults_name_their_cause(load, config, message):
    with pytest.raises(InputError, match=message):
        load(**config)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (CHAIN + "Total,,170,,0.58\n", "line 4 was skipped as a total"),
        (CHAIN.replace("B,", "é,").encode("cp1252"), "read as Windows-1252"),
    ],
)
def test_doubts_are_warnings(load, text, warning):
    chain = load(text)
    assert list(chain.runs) == ids(cases=MEANT)
    assert warning in chain.warnings[0]


def test_a_blank_expiry_says_what_it_took(load):
    [warning] = load(CHAIN.replace("2027-01-15", ""), maturity=2).warnings
    assert "line 2: expiry is blank, so it takes a maturity of 2 from the top" in warning


@pytest.mark.parametrize(
    "text",
    [
        *("2027-01-15", "2027/1/15", "20270115", "15.01.2027", "1/15/2027", "1/15/27"),
        *("15-Jan-27", "15JAN2027", "Friday, January 15th, 2027", "2027-01-15T00:00:00Z"),
        "1/15/2027 4:00 PM",
    ],
)
def test_dates_that_can_be_one_day_only_are_read(text):
    assert parse_date(text, "expiry") == date(2027, 1, 15)


@pytest.mark.parametrize(
    "text", ["3.4.2027", "15/01/27", "46402", "Jan 2027", "2027-02-30", "2027-01-14T23:00Z", ""]
)
def test_other_dates_are_refused(text):
    with pytest.raises(InputError, match="year-month-day"):
        parse_date(text, "expiry")


def test_dates_are_swept_overridden_and_excluded():
    dates = {"valuation_date": "2026-12-18", "expiry": ["2027-01-15", "2027-12-18"]}
    assert ids(**dates) == ids(maturity=[28 / 365, 1])
    assert ids(**dates, exclude=[{"expiry": "15 Jan 2027"}]) == ids(maturity=1)
    assert ids(**dates, cases=[{"maturity": 2}]) == ids(maturity=2)
    assert ids(maturity=2, cases=[dates]) == ids(**dates)
    assert "valuation_date applies to none" in study(valuation_date="2026-12-18").warnings[0]
    with pytest.raises(InputError, match="both given"):
        study(**dates, maturity=2)
    with pytest.raises(InputError, match="never assumed"):
        study(expiry="2027-01-15")
    with pytest.raises(InputError, match="`cases` is not one"):
        study(keep=["ticker"])


def test_letters_give_way_to_a_contract_of_that_name():
    assert ids(option=["call", "p"], exclude=[{"option": "C"}]) == ids(option="put")
    own = study(option=["c", "P"], contracts={"C": [{"type": "put", "strike": 60}]})
    assert [run.parameters.option for run in own.runs.values()] == ["C", "put"]


@pytest.fixture
def book():
    workbook = openpyxl.Workbook()
    workbook.active.append(["spot"])
    page = workbook.create_sheet("Chain")
    for row in (["My chain"], [], HEADER, [7, "C", 80, date(2027, 1, 15), 0.28, 0.125]):
        page.append(row)
    page.append([None, "P", "90,0", "2027-03-19", 0.3, date(2027, 2, 1)])
    page["A4"].number_format, page["E4"].number_format, page["F4"].number_format = "000", "0%", "0%"
    page.merge_cells("A4:A5")
    page["XFD1048576"].number_format = "0%"
    old = workbook.create_sheet("Old")
    old.sheet_state = "hidden"
    for row in (HEADER, ["X", "C", 1, "2027-01-15", 0.5]):
        old.append(row)
    return workbook


def read(book, save, source="book.xlsx", cached=""):
    save("book.xlsx", bytes_of(book, cached))
    return study(cases=source, **KEYS)


def test_a_workbook_gives_the_same_runs(book, save):
    call, put = ids(cases=MEANT)
    chain = read(book, save)
    assert chain.cases["rows"] == [(4, ["007", "12.5%"], [call]), (5, ["007", "2027-02-01"], [put])]
    assert chain.warnings == []


def test_a_formula_needs_its_saved_value(book, save):
    book["Chain"]["C4"] = "=40*2"
    assert list(read(book, save, cached="80").runs) == ids(cases=MEANT)
    with pytest.raises(InputError, match="no value was saved for the formula in C4"):
        read(book, save)
    book["Chain"]["C4"], book["Chain"]["F4"] = 80, "=40*2"
    assert "saved with the value 0" in read(book, save, cached="0").warnings[0]


def test_of_two_tables_one_must_be_named(book, save):
    book["Old"].sheet_state = "visible"
    book["Chain"].row_dimensions[5].hidden = True
    with pytest.raises(InputError, match=r"Name one, as in book\.xlsx#Chain"):
        read(book, save)
    chain = read(book, save, "book.xlsx#chain")
    assert list(chain.runs) == ids(cases=MEANT)
    assert "hidden rows are read like any other (line 5)" in chain.warnings[0]
