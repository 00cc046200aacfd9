"""Text in rows and columns: a matrix, a vector, a profile or a Pauli list."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qnute.errors import InputError
from qnute.inputs.comments import BROKEN_VALUE, Line
from qnute.inputs.numbers import parse_complex
from qnute.inputs.paulis import LABEL, pauli_reading, pauli_terms
from qnute.inputs.reading import Reading, counted, excerpt, skipped
from qnute.inputs.sheets import Row, split_line, with_plain_numbers

_SEPARATORS = re.compile(r"[\s,;|\"'=]+")
_LIKE_A_NUMBER = re.compile(r"\(?[+−–-]?(\.?\d|nan$|inf(inity)?$)", re.IGNORECASE)
_DATE_OR_SIZE = re.compile(r"\d+([-/.])\d+\1\d+(T.*)?|\d+[x×]\d+")
_MOST_LINES_SAMPLED = 200


@dataclass(frozen=True)
class Table:
    name: str
    rows: list[Row]
    titles: list[Row]  # the lines above the rows
    remarks: tuple[str, ...] = ()

    @property
    def all_remarks(self) -> list[str]:
        return [*skipped([line for line, _ in self.titles], "a title or header"), *self.remarks]

    @property
    def starts_with_column_numbers(self) -> bool:
        """As pandas heads the columns of a frame that has no names."""
        top = self.rows[0][1]
        return len(self.rows) > 1 and top == [str(column) for column in range(len(top))]

    @property
    def has_decimals_below_top(self) -> bool:
        return not any(cell.lstrip("+-").isdigit() for _, cells in self.rows[1:] for cell in cells)

    def without_top_row(self) -> "Table":
        return replace(self, rows=self.rows[1:], titles=[*self.titles, self.rows[0]])


def split_table(lines: list[Line], name: str) -> Table:
    """Titles and headers have no say in the delimiter, as they may hold any punctuation."""
    lines = [(number, text) for number, text in lines if _SEPARATORS.sub("", text)]
    sample = [text for _, text in lines[:_MOST_LINES_SAMPLED] if _is_plain_data(text)]
    delimiter = _delimiter(sample or [text for _, text in lines[-1:]])
    rows = [(number, _cells(text, delimiter)) for number, text in lines]
    start = next(
        (
            at
            for at, (_, text) in enumerate(lines)
            if _holds_data(text, rows[at][1]) and not _is_pandas_header(rows[at : at + 2])
        ),
        len(rows),
    )
    if start == len(rows):
        raise InputError(f"{name}: holds no numbers.")
    titles, rows = rows[:start], rows[start:]
    if delimiter == "\t" and any(_is_several_cells(cell) for _, cells in rows for cell in cells):
        rows = [
            (line, [part for cell in cells for part in _split_at_spaces(cell)])
            for line, cells in rows
        ]
    _refuse_accounting_negatives(rows, name)
    table = Table(name, with_plain_numbers(rows, name, delimiter), titles)
    return _without_margins(_without_index(table))


def holds_pauli_list(table: Table) -> bool:
    return any(LABEL.fullmatch(cell) for cell in table.rows[0][1] + table.rows[-1][1])


def read_pauli_list(table: Table) -> Reading:
    pairs = []
    for line, cells in table.rows:
        filled = [cell for cell in cells if cell]
        if len(filled) != 2:
            raise InputError(f"{table.name}, line {line}: give a Pauli label and one coefficient.")
        pairs.append(filled[::-1] if parse_complex(filled[0]) is not None else filled)
    for line, cells in table.titles:
        words = _SEPARATORS.split(" ".join(cells).strip())
        if len(words) <= 2 and any(_is_mistyped_term(word, pairs[0][0]) for word in words):
            raise InputError(
                f"{table.name}, line {line}: give a Pauli label and one coefficient, or start "
                "a title with #."
            )
    terms = pauli_terms(pairs, table.name, [line for line, _ in table.rows])
    return pauli_reading(terms, "one a line, with qubit 0 rightmost", table.all_remarks)


def numbers_of(table: Table) -> NDArray[Any]:
    """As a two-dimensional array."""
    first_line, first_cells = table.rows[0]
    rows = []
    for line, cells in table.rows:
        numbers = [parse_complex(cell) for cell in cells]
        if None in numbers:
            wrong = cells[numbers.index(None)]
            fault = f"{excerpt(wrong)} is not a finite number" if wrong else "a cell is empty"
            raise InputError(
                f"{table.name}, line {line}: {fault}. Give a number, or start a remark with #."
            )
        if len(cells) != len(first_cells):
            raise InputError(
                f"{table.name}, line {line}: has {counted(len(cells), 'number')}, but line "
                f"{first_line} has {len(first_cells)}."
            )
        rows.append(numbers)
    array = np.array(rows, dtype=complex)
    return array if array.imag.any() else array.real


def _refuse_accounting_negatives(rows: list[Row], name: str) -> None:
    """Python's (1+2j) is positive, but a spreadsheet may write −1.5 as (1.5)."""
    cells = [(line, cell) for line, row in rows for cell in row]
    bracketed = [(line, cell) for line, cell in cells if re.fullmatch(r"\([\d.,' ]+%?\)", cell)]
    if bracketed and not any(cell.lstrip("(").startswith(("-", "−")) for _, cell in cells):
        line, cell = bracketed[0]
        if any(other[:1].isdigit() for _, other in cells):
            raise InputError(
                f"{name}, line {line}: {cell} may stand for a negative number. Write it with its "
                "sign, and without parentheses."
            )


def _is_mistyped_term(word: str, label: str) -> bool:
    return len(word) == len(label) and word.isupper() and bool(re.search("[IXYZ]", word))


def _is_plain_data(text: str) -> bool:
    """Whether a line holds only numbers and labels, whatever sets them apart."""
    words = [word for word in _SEPARATORS.split(text) if word and not LABEL.fullmatch(word)]
    words = [word for word in words if word.strip("+-%")]  # a sign may stand apart
    return bool(words) and all(
        (_LIKE_A_NUMBER.match(word) or BROKEN_VALUE.match(word))
        and not _DATE_OR_SIZE.fullmatch(word)
        for word in words
    )


def _holds_data(text: str, cells: list[str]) -> bool:
    """One number is enough, so that a mistyped first row is an error and not a title."""
    return (
        _is_plain_data(text)
        or any(
            parse_complex(cell.replace(",", ".")) is not None or re.fullmatch("[IXYZ]{2,}", cell)
            for cell in cells
        )
        or _starts_with_number(text)
    )


def _starts_with_number(text: str) -> bool:
    """A decimal or a sign sets `0.5 abc` apart from a title such as `2 qubits`."""
    word, *others = _SEPARATORS.split(text.strip())
    return len(others) < 2 and not word.isdigit() and parse_complex(word) is not None


def _is_pandas_header(rows: list[Row]) -> bool:
    """Whether the first of two rows is `,0,1` above an index, and not numbers beside a margin."""
    top, below = rows[0][1], rows[-1][1]
    return bool(below[0]) and top == ["", *map(str, range(len(below) - 1))]


def _delimiter(sample: list[str]) -> str:
    text = re.sub(r'"[^"\n]*"', "q", "\n".join(sample))
    for delimiter in ";|":
        if delimiter in text:
            return delimiter
    # A decimal comma has a digit after it, no letter before it, and no point in its number.
    if re.search(r",(?!\d)|[^\d\s+−-],", text) or (" " in text and re.search(r"\.\d+,", text)):
        return ","
    if "\t" in text:
        return "\t"
    if "," not in text or re.search(r"\S +\S", text):
        return " "
    # Nobody writes 5 as 05, so 0,05 is one number with a decimal comma.
    is_column = all(re.fullmatch(r"\s*[+-]?\d+(,\d+)?\s*", line) for line in text.split("\n"))
    return "\t" if is_column and re.search(r",0\d", text) else ","


def _cells(text: str, delimiter: str) -> list[str]:
    return _split_at_spaces(text) if delimiter == " " else split_line(text, delimiter)


def _split_at_spaces(text: str) -> list[str]:
    """A complex number in parentheses stays whole, and so does a cell in quotes."""
    return [
        cell.strip('"') for cell in re.findall(r'\([^()]*\)(?!\S)|"[^"]*"(?!\S)|\S+', text)
    ] or [""]


def _is_several_cells(cell: str) -> bool:
    return " " in cell and parse_complex(cell.replace(",", ".")) is None


def _without_index(table: Table) -> Table:
    """pandas and R write their row numbers in a first column that has no name."""
    header = table.titles[-1][1] if table.titles else []
    firsts = [cells[0] for _, cells in table.rows]
    counts = any(firsts == [str(start + at) for at in range(len(firsts))] for start in (0, 1))
    if len(header) < 2 or header[0] or not counts:
        return table
    rows = [(line, cells[1:] or [""]) for line, cells in table.rows]
    return replace(table, rows=rows, remarks=("the first column was ignored as row numbers",))


def _without_margins(table: Table) -> Table:
    """Only columns that are empty in every row go, or a gap would shift its row's numbers."""
    filled = {at for _, cells in table.rows for at, cell in enumerate(cells) if cell} or {0}
    left, right = min(filled), max(filled) + 1
    return replace(table, rows=[(line, cells[left:right] or [""]) for line, cells in table.rows])
