"""CSV and TSV as spreadsheets save them."""

import csv
import io
import re
from collections.abc import Callable

from qnute.errors import InputError
from qnute.inputs.numbers import decimal_mark, with_decimal_point

Row = tuple[int, list[str]]  # the line's number, and its cells

_DELIMITERS = "\t;|,"
# A spreadsheet's #N/A, #DIV/0! or ##### is a broken value, and its row must not vanish.
_COMMENT = re.compile(r"sep=|#(?![A-Z/0#]+[!?]?$)")


def read_rows(text: str, name: str, starts_table: Callable[[list[str]], bool]) -> list[Row]:
    """The rows from the first that `starts_table` on, with numbers in plain notation.

    That leaves out titles. Blank rows and comments are left out too.
    """
    delimiter = _delimiter(text, name, starts_table)
    rows = _split(text, name, delimiter)
    rows = rows[next((at for at, (_, cells) in enumerate(rows) if starts_table(cells)), 0) :]
    # Semicolons come from locales in which 1.000 may be a thousand.
    fallback = None if delimiter == ";" else "."
    mark = decimal_mark(cell for _, cells in rows for cell in cells) or fallback
    plain = []
    for line, cells in rows:
        try:
            plain.append((line, [with_decimal_point(cell, mark) for cell in cells]))
        except ValueError as error:
            raise InputError(f"{name}, line {line}: {error}") from None
    return plain


def _split(text: str, name: str, delimiter: str) -> list[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows = []
    try:
        for raw in reader:
            cells = [_unwrap(cell.strip()) for cell in raw]
            if any(cells) and not _COMMENT.match(cells[0]):
                rows.append((reader.line_num, cells))
    except csv.Error as error:
        raise InputError(f"{name}, line {reader.line_num}: is not CSV ({error}).") from None
    return rows


def _unwrap(cell: str) -> str:
    """Spreadsheets keep a cell as text by writing ="…" or a leading apostrophe."""
    wrapped = re.fullmatch(r'="(.*)"|\'([^\']*)', cell)
    return cell if wrapped is None else wrapped[1] or wrapped[2] or ""


def _delimiter(text: str, name: str, starts_table: Callable[[list[str]], bool]) -> str:
    """The first, in order of rarity in text, that cuts up the table's first row."""
    top = "\n".join(text.split("\n", 200)[:200])
    widths = {}
    for delimiter in _DELIMITERS:
        starts = (cells for _, cells in _split(top, name, delimiter) if starts_table(cells))
        widths[delimiter] = len(next(starts, []))
    if max(widths.values()) == 1:
        return "\t"  # one column, in which a comma can only be part of a number
    cutting = [mark for mark in _DELIMITERS if widths[mark] > 1]
    return next(iter(cutting or [mark for mark in _DELIMITERS if mark in top]), ",")
