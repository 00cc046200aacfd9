"""The worksheet of an .xlsx file that holds a table. Importing this loads openpyxl."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, time
from decimal import Decimal
from typing import Any

import openpyxl

from qnute.errors import InputError
from qnute.inputs.reading import listed, named_lines
from qnute.inputs.sheets import (
    MOST_TITLE_ROWS,
    Headings,
    Row,
    Sheet,
    unwrap,
    with_plain_parameters,
)

MOST_UNPACKED_BYTES = 50_000_000

_LITERALS = re.compile(r'"[^"]*"|\\.|[_*].|\[[^]]*\]')  # of a number format


@dataclass(frozen=True)
class _Page:
    """A worksheet's filled cells, by row and by column from 0."""

    title: str
    cells: dict[int, dict[int, Any]]
    rows: list[Row]  # as they are shown
    header_at: int
    rank: float


def read_workbook(data: bytes, name: str, wanted: str | None, headings: Headings) -> Sheet | None:
    """None if it is empty. Without the name of a `wanted` worksheet, the headers decide."""
    values, formulas = _open(data, name, data_only=True), _open(data, name, data_only=False)
    pages = [_page(each, headings) for each in _candidates(values, name, wanted)]
    if not (pages := [page for page in pages if page.rows]):
        return None
    page = _holding_the_table(pages, name)
    *titles, header = page.rows[: page.header_at + 1]
    written = [row for row in page.rows[page.header_at + 1 :] if not _is_comment(row[1])]
    worksheet = values[page.title]
    doubts = [
        *_formula_doubts(worksheet, formulas[page.title], header, headings, name),
        *_hidden_doubts(worksheet, written),
    ]
    others = [repr(each.title) for each in values.worksheets if each is not worksheet]
    return Sheet(
        f"from the worksheet {page.title!r}" + (f", not {listed(others)}" if others else ""),
        titles,
        header,
        _body(page, written, header[1], headings, name),
        dict(written),
        doubts,
    )


def _open(data: bytes, name: str, *, data_only: bool) -> Any:
    try:
        unpacked = sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > MOST_UNPACKED_BYTES:
            raise ValueError(f"it unpacks to more than {MOST_UNPACKED_BYTES / 1e6:g} MB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
            return openpyxl.load_workbook(io.BytesIO(data), data_only=data_only, keep_links=False)
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(
            f"{name}: cannot be read as an .xlsx workbook ({' '.join(str(error).split())[:100]}). "
            "Save it as CSV, or again as .xlsx."
        ) from None


def _candidates(workbook: Any, name: str, wanted: str | None) -> list[Any]:
    if wanted is None:
        return [each for each in workbook.worksheets if each.sheet_state == "visible"]
    named = [each for each in workbook.worksheets if each.title.strip().lower() == wanted.lower()]
    if not named:
        titles = ", ".join(repr(each.title) for each in workbook.worksheets)
        raise InputError(f"{name}: has no worksheet {wanted!r}. Name one of {titles}.")
    return named


def _stored_cells(worksheet: Any) -> dict[tuple[int, int], Any]:
    # `iter_rows` would create every cell up to the last one that was ever formatted.
    return dict(worksheet._cells)


def _page(worksheet: Any, headings: Headings) -> _Page:
    stored = _stored_cells(worksheet)
    for merged in worksheet.merged_cells.ranges:
        for row in range(merged.min_row, merged.max_row + 1):
            stored[row, merged.min_col] = worksheet.cell(merged.min_row, merged.min_col)
    cells: dict[int, dict[int, Any]] = {}
    for (row, column), cell in sorted(stored.items()):
        if _shown(cell):
            cells.setdefault(row, {})[column - 1] = cell
    rows = [
        (row, [_shown(filled[at]) if at in filled else "" for at in range(max(filled) + 1)])
        for row, filled in cells.items()
    ]
    ranks = [headings.rank(shown) for _, shown in rows[:MOST_TITLE_ROWS]] or [0]
    return _Page(worksheet.title, cells, rows, ranks.index(max(ranks)), max(ranks))


def _holding_the_table(pages: list[_Page], name: str) -> _Page:
    best = max(pages, key=lambda page: page.rank)
    # One word that is a key does not make a page of notes a table.
    rivals = [page for page in pages if page.rank >= min(best.rank, 2)]
    if len(rivals) > 1:
        raise InputError(
            f"{name}: the worksheets {listed([repr(page.title) for page in rivals])} could each "
            f"hold the cases. Name one, as in {name}#{best.title}."
        )
    return best


def _is_comment(cells: list[str]) -> bool:
    return cells[0].startswith("# ") and len(cells) == 1


def _body(
    page: _Page, written: list[Row], header: list[str], headings: Headings, name: str
) -> list[Row]:
    """A number is taken in full, whatever is shown. Only text needs its decimal mark found."""
    numbers = {
        (row, at): _number(cell)
        for row, _ in written
        for at, cell in page.cells[row].items()
        if _is_number(cell)
    }
    texts = [
        (row, ["" if (row, at) in numbers else text for at, text in enumerate(shown)])
        for row, shown in written
    ]
    # As with semicolons, nothing says which country's notation the text is in.
    plain = with_plain_parameters(texts, header, headings, name, ";")
    return [
        (row, [numbers.get((row, at), text) for at, text in enumerate(cells)])
        for row, cells in plain
    ]


def _is_number(cell: Any) -> bool:
    return isinstance(cell.value, int | float) and not isinstance(cell.value, bool)


def _number(cell: Any) -> str:
    """A format such as 0"%" shows 4 as 4%, where a true percent format shows 0.04 so."""
    has_literal_sign = "%" in cell.number_format and not _is_percent(cell)
    return repr(cell.value).removesuffix(".0") + "%" * has_literal_sign


def _is_percent(cell: Any) -> bool:
    return "%" in _LITERALS.sub("", cell.number_format)


def _shown(cell: Any) -> str:
    """Close to what a spreadsheet shows, but never rounded, and with dates as year-month-day."""
    value = cell.value
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if not _is_number(cell):
        text = "" if value is None else str(value)
        return unwrap(text.translate({0xA0: " ", 0x202F: " ", 0x200B: None, 0xFEFF: None}))
    digits = str(value) if isinstance(value, int) else f"{value:.15g}"
    if _is_percent(cell):
        return f"{Decimal(digits).scaleb(2):f}%"
    if re.fullmatch("0+", cell.number_format) and digits.isdigit():
        return digits.zfill(len(cell.number_format))
    return digits + "%" * ("%" in cell.number_format)


def _formula_doubts(
    values: Any, formulas: Any, header: Row, headings: Headings, name: str
) -> Iterator[str]:
    """Formulas are never computed here, so each needs the value that was saved with it."""
    used = {at + 1 for at, title in enumerate(header[1]) if title and not headings.is_note(title)}
    results = [
        values.cell(row, column)
        for (row, column), cell in _stored_cells(formulas).items()
        if cell.data_type == "f" and row > header[0] and column in used
    ]
    remedy = "Open the workbook in a spreadsheet program, recalculate it and save it."
    # A formula that gave empty text is saved with the type of text.
    if unsaved := [c.coordinate for c in results if c.value is None and c.data_type == "n"]:
        raise InputError(
            f"{name}: no value was saved for the formula in {listed(unsaved)}. {remedy}"
        )
    if results and all(cell.value == 0 for cell in results):
        yield (
            f"every formula ({listed([cell.coordinate for cell in results])}) was saved with the "
            f"value 0, as programs do that cannot compute them. {remedy}"
        )


def _hidden_doubts(worksheet: Any, body: list[Row]) -> Iterator[str]:
    if hidden := [row for row, _ in body if worksheet.row_dimensions[row].hidden]:
        yield (
            f"hidden rows are read like any other ({named_lines(hidden)}). Delete them if they "
            "are not meant."
        )
