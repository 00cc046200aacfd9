"""Every kind of table gives the same numbers as CSV, as TSV and as a workbook."""

import gzip
import subprocess
import sys
import time
from datetime import date
from pathlib import Path

import openpyxl
import pytest

from qnute import InputError
from qnute.inputs.arrays import read_numbers, read_operator
from qnute.inputs.cells.files import file_digest
from qnute.inputs.surfaces import read_surface
from tests.inputs.books import bytes_of
from tests.support import build_problem, how_files_were_read, spec_of, study

SURFACE = [["price\\time", 0, 0.5], [50, 0.3, 0.28], [200, 0.2, 0.21]]
COLUMNS = [["price", "time", "vol"], [50, 0, 30], [50, 0.5, 28], [200, 0, 20], [200, 0.5, 21]]
SURFACE_MEANT = [[50, 200], [0, 0.5], [[0.3, 0.2], [0.28, 0.21]]]
PROFILE = [["x", "u"], [0, 1.234], [0.5, -4], [1, 1e-7]]
MATRIX = [[-1.5, 0], [1250, 0.05]]


def book_of(rows, formats=None, margin=0):
    book = openpyxl.Workbook()
    book.active.title = "Data"
    for row in [[]] * margin + [[None] * margin + row for row in rows]:
        book.active.append(row)
    for place, number_format in (formats or {}).items():
        book.active[place].number_format = number_format
    return book


def text_of(rows, delimiter):
    return "\n".join(delimiter.join(map(str, row)) for row in rows)


def listed(content):
    if hasattr(content, "prices"):
        return [content.prices.tolist(), content.times.tolist(), content.values.tolist()]
    return content if isinstance(content, list) else content.tolist()


@pytest.fixture
def read(save):
    def read(reader, content, name="t.xlsx"):
        save(name, bytes_of(content) if isinstance(content, openpyxl.Workbook) else content)
        reading = reader(name, file_digest(Path(name)))
        return listed(reading.content), reading.sentence(name)

    return read


FORMS = {
    "t.csv": lambda rows: text_of(rows, ","),
    "t.tsv": lambda rows: text_of(rows, "\t"),
    "t.xlsx": book_of,
    "t.xlsx.gz": lambda rows: gzip.compress(bytes_of(book_of(rows))),
    "margin.xlsx": lambda rows: book_of(rows, margin=2),
    "title.xlsx": lambda rows: book_of([["Mine, as of", date(2027, 1, 15)], [], *rows]),
    "comments.xlsx": lambda rows: book_of([["# 1"], *([*row, "# a", 2] for row in rows)]),
}


@pytest.mark.parametrize("name", FORMS)
@pytest.mark.parametrize(
    ("reader", "rows", "meant"),
    [
        (read_surface, SURFACE, SURFACE_MEANT),
        (read_surface, COLUMNS, SURFACE_MEANT),
        (read_numbers, PROFILE, [[0, 1.234], [0.5, -4], [1, 1e-7]]),
        (
            read_numbers,
            [[0], ["1+2j"], [0.1234567890123456], [2]],
            [0, 1 + 2j, 0.1234567890123456, 2],
        ),
        (read_operator, MATRIX, [[-1.5, 0], [1250, 0.05]]),
        (read_operator, [["ZI", -1], ["XX", 0.125]], [["XX", 0.125, 0], ["ZI", -1, 0]]),
    ],
)
def test_each_kind_of_table_in_each_form(read, name, reader, rows, meant):
    content, sentence = read(reader, FORMS[name](rows), name)
    assert content == meant
    assert ("from the worksheet 'Data'" in sentence) == ("xlsx" in name)


def test_a_run_starts_from_a_workbook(save):
    profile = save("u.xlsx", bytes_of(book_of([["u", "x"], [-1, 0], [2, 1]])))
    spec = spec_of(problem="pde", initial=profile, boundary="linear", qubits=2)
    assert build_problem(spec).initial == pytest.approx([-1, 0, 1, 2])
    assert "from the worksheet 'Data'" in how_files_were_read(spec)[0]


@pytest.mark.parametrize(
    ("stored", "number_format"),
    [
        *((4, each) for each in ('0"%"', r"0.0\%", '0" %"', '"%"0', '0"%";[Red]-0"%"')),
        *((0.04, each) for each in ("0%", "0.00%_)", "0", "0.00_%_)", '"$"0.00', '0;-0;"nil"')),
    ],
)
def test_four_percent_in_any_format(read, stored, number_format):
    book = book_of([["rate"], [stored], [0.5]], {"A2": number_format})
    assert read(read_numbers, book)[0] == [0.04, 0.5]
    runs = study(cases="t.xlsx").runs.values()
    assert [run.parameters.rate for run in runs] == [0.04, 0.5]


def test_a_surface_keeps_the_units_that_formats_show(read):
    rows = [[None, 0, 1], [50, 1.5, 1.25], [200, 2, 1.75]]
    formats = dict.fromkeys(["B2", "C2", "B3", "C3"], "0%") | {"B1": '0"m"', "C1": '0" month"'}
    book = book_of([["vol (%)", 0, 1], *rows[1:]], formats)
    meant = [[50, 200], [0, 1 / 12], [[1.5, 2], [1.25, 1.75]]]
    assert read(read_surface, book)[0] == read(read_surface, book_of(rows, formats))[0] == meant
    with pytest.raises(InputError, match="'50%' is not an asset price"):
        read(read_surface, book_of([SURFACE[0], [0.5, 0.3, 0.2], [2, 0.3, 0.2]], {"A2": "0%"}))


def test_text_has_a_decimal_mark_and_a_stored_number_has_none(read):
    assert read(read_numbers, book_of([[1.234, "0,5", "1,250"]]))[0] == [1.234, 0.5, 1.25]
    with pytest.raises(InputError, match=r"1\.250 could mean 1250"):
        read(read_numbers, book_of([[0.5, "1.250"]]))


def test_merged_cells_fill_rows_and_make_none(read):
    book = book_of(COLUMNS)
    book.active.merge_cells("A2:A3")
    assert read(read_surface, book)[0] == SURFACE_MEANT
    tall = book_of([["XX", 0.5], [], ["ZI", 1]])
    tall.active.merge_cells("A1:A2")
    tall.active.merge_cells("B1:B2")
    assert read(read_operator, tall)[0] == [["XX", 0.5, 0], ["ZI", 1, 0]]


@pytest.mark.parametrize(
    ("reader", "rows", "message"),
    [
        (read_operator, [[1, None], [3, 4]], "line 1: a cell is empty"),
        (read_operator, [["XX", 1], ["ZI", None]], "line 2: give a Pauli label and one"),
        (read_numbers, [[0, 1], [None, 2], [1, 3]], "line 2: a cell is empty"),
        (read_numbers, [[0, 1], [1, "#N/A"]], "line 2: '#N/A' is not a finite number"),
        (read_numbers, [[0, 1], [date(2027, 1, 15), 2]], "'2027-01-15' is not a finite number"),
        (read_numbers, [["x", "u"], [0], [1]], "the column 'u' is empty"),
        (read_numbers, [[1], [True]], "line 2: 'True' is not a finite number"),
        (read_numbers, [["=1+1"], [1], [2]], "no value was saved for the formula in A1"),
        (read_numbers, [["=1+1"]], "no value was saved for the formula in A1"),
        (read_numbers, [], "holds no numbers"),
        (read_surface, [*SURFACE[:2], [200, 0.2]], "line 3: has a hole at the price 200"),
    ],
)
def test_what_is_no_number_is_never_zero(read, reader, rows, message):
    with pytest.raises(InputError, match=message):
        read(reader, book_of(rows))


def test_a_formula_gives_its_saved_value_unless_all_were_saved_as_zero(read):
    book = book_of([[1, "=A1*2"]])
    assert read(read_numbers, bytes_of(book, cached="2"))[0] == [1, 2]
    with pytest.raises(InputError, match=r"\(B1\) was saved with the value 0"):
        read(read_numbers, bytes_of(book, cached="0"))


def test_of_two_tables_one_must_be_hidden(read):
    book = book_of(MATRIX)
    book.create_sheet("Notes", 0).append(["Made for 1 qubit"])
    book.create_sheet("Old").append([7])
    with pytest.raises(InputError, match=r"'Data' and 'Old' could each hold the table\. Hide"):
        read(read_operator, book)
    book["Old"].sheet_state = "hidden"
    book["Data"].row_dimensions[2].hidden = True
    content, sentence = read(read_operator, book)
    assert content == MATRIX
    assert "from the worksheet 'Data', not 'Notes' and 'Old'" in sentence
    assert "hidden rows are read like any other (line 2)" in sentence


def test_a_far_formatted_cell_costs_little(read):
    started = time.process_time()
    assert read(read_operator, book_of(MATRIX, {"XFD1048576": "0%"}))[0] == MATRIX
    assert time.process_time() - started < 5


def test_reading_text_loads_no_library_for_workbooks(save):
    code = (
        "import sys, pathlib; from qnute.inputs import arrays, surfaces; "
        "from qnute.inputs.cells.files import file_digest; "
        "surfaces.read_surface('s.csv', file_digest(pathlib.Path('s.csv'))); "
        "print(*sys.modules)"
    )
    save("s.csv", text_of(SURFACE, ","))
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"openpyxl", "pydantic"} & set(loaded)
