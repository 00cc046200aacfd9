"""CSV and TSV as spreadsheets save them."""

import csv
import io
import re
from collections.abc import Callable

from qnute.errors import InputError
from qnute.inputs.numbers import decimal_mark, with_decimal_point

Row = tuple[int, list[str]]  # the line's number, and its cells
Rank = Callable[[list[str]], float]

_MOST_TITLE_ROWS = 200
_DELIMITERS = "\t;|,"
# A spreadsheet's #N/A, #DIV/0! or ##### is a broken value, and its row must not vanish.
_COMMENT = re.compile(r"#(?![A-Z/0#]+[!?]?$)")


def read_rows(
    text: str, name: str, rank: Rank, is_free_text: Callable[[str], bool] = lambda _: False
) -> list[Row]:
    """The table's rows, with numbers in plain notation.

    It starts at the first row that ranks highest as its top, which leaves out titles. Blank
    rows go too, and so do comments, unless the first column `is_free_text` by its header.
    """
    delimiter = _delimiter(text, name, rank)
    rows = _split(text, name, delimiter)
    rows = rows[_top(rows, rank)[1] :]
    if rows and not is_free_text(rows[0][1][0]):
        rows = [row for row in rows if not _COMMENT.match(row[1][0])]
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
    # Strict, or a quote left open would swallow the rows after it.
    tight = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(tight), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows = []
    try:
        for raw in reader:
            cells = [_unwrap(cell.strip()) for cell in raw]
            if any(cells):
                rows.append((reader.line_num, cells))
    except csv.Error as error:
        raise InputError(
            f"{name}, line {reader.line_num}: is not CSV ({error}). Check its quotes."
        ) from None
    return rows


def _unwrap(cell: str) -> str:
    """Spreadsheets keep a cell as text by writing ="…" or a leading apostrophe."""
    wrapped = re.fullmatch(r'="(.*)"|\'([^\']*)', cell)
    return cell if wrapped is None else wrapped[1] or wrapped[2] or ""


def _top(rows: list[Row], rank: Rank) -> tuple[float, int]:
    """The highest rank among the first rows, and where it first occurs. A lone # is a header."""
    ranks = [
        0 if cells[0] != "#" and _COMMENT.match(cells[0]) else rank(cells)
        for _, cells in rows[:_MOST_TITLE_ROWS]
    ] or [0]
    return max(ranks), ranks.index(max(ranks))


def _delimiter(text: str, name: str, rank: Rank) -> str:
    """The one that gives the best top row. Of equals, the rarest in text that cuts it up."""
    lines = text.replace('"', "").split("\n", _MOST_TITLE_ROWS)[:_MOST_TITLE_ROWS]
    merits = {}
    for delimiter in _DELIMITERS:
        rows = _split("\n".join(lines), name, delimiter)
        best, place = _top(rows, rank)
        merits[delimiter] = best, bool(rows) and len(rows[place][1]) > 1
    # If none cuts, the tab wins: in one column, a comma can only be part of a number.
    return max(merits, key=merits.__getitem__)
