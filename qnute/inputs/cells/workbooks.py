"""The worksheet of an .xlsx file that holds a table. Importing this loads openpyxl."""

import warnings
from dataclasses import dataclass, replace
from datetime import datetime, time
from typing import Any

from openpyxl import load_workbook
from openpyxl.cell.cell import MergedCell

from qnute.errors import InputError
from qnute.inputs.cells.files import PLAIN_SPACES, opened_archive
from qnute.inputs.cells.grid import MOST_TITLE_ROWS, Grid, Headings, Row, above_data, down_to_header
from qnute.inputs.cells.number_formats import NumberFormat
from qnute.inputs.cells.open_xml import for_openpyxl, unescaped
from qnute.inputs.cells.text import uncommented, unwrap
from qnute.inputs.reading import listed, named_lines

MOST_UNPACKED_BYTES = 50_000_000

_RECALCULATE = "Open the workbook in a spreadsheet program, recalculate it and save it."


@dataclass(frozen=True)
class _Page:
    worksheet: Any
    grid: Grid
    results: list[Any]  # the cells that hold a formula, with the values that were saved

    @property
    def unsaved(self) -> list[str]:
        # A formula that gave empty text is saved with the type of text.
        return [c.coordinate for c in self.results if c.value is None and c.data_type == "n"]


def read_workbook(data: bytes, name: str, headings: Headings | None, wanted: str | None) -> Grid:
    """Without the name of a `wanted` worksheet, only one may hold what is looked for."""
    workbook, filled = _open(data, name)
    candidates = _candidates(workbook, name, wanted)
    pages = [_page(each, filled[each.title], name, headings) for each in candidates]
    if (page := _holding_the_table(pages, name, headings)) is None:
        return Grid(name, [], [])
    doubts = []
    if page.unsaved:
        cells = listed(page.unsaved)
        raise InputError(f"{name}: no value was saved for the formula in {cells}. {_RECALCULATE}")
    if page.results and all(cell.value == 0 for cell in page.results):
        doubts.append(
            f"every formula ({listed([cell.coordinate for cell in page.results])}) was saved with "
            f"the value 0, as programs do that cannot compute them. {_RECALCULATE}"
        )
        if not headings:  # a table's zeros would pass every later check
            raise InputError(f"{name}: {doubts[0]} If 0 is right, write it without a formula.")
    if hidden := [row for row, _ in page.grid.rows if page.worksheet.row_dimensions[row].hidden]:
        doubts.append(
            f"hidden rows are read like any other ({named_lines(hidden)}). Delete them if they "
            "are not meant."
        )
    title = page.worksheet.title
    others = [repr(other) for other in filled if other != title]
    layout = f"from the worksheet {title!r}" + (f", not {listed(others)}" if others else "")
    return replace(page.grid, layout=layout, doubts=tuple(doubts))


def _open(data: bytes, name: str) -> tuple[Any, dict[str, list[Any]]]:
    """The workbook's values; and by worksheet, the cells that hold a value or a formula."""
    try:
        file = for_openpyxl(opened_archive(data, MOST_UNPACKED_BYTES))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no values
            values = load_workbook(file, data_only=True, keep_links=False)
            streams = load_workbook(file, read_only=True, keep_links=False).worksheets
            return values, {each.title: _filled_cells(each) for each in streams}
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(
            f"{name}: cannot be read as an .xlsx workbook ({' '.join(str(error).split())[:100]}). "
            "Save it as CSV, or again as .xlsx."
        ) from None


def _filled_cells(stream: Any) -> list[Any]:
    stream.reset_dimensions()  # or every row would reach to the last cell that was ever formatted
    return [cell for row in stream.iter_rows() for cell in row if cell.value is not None]


def _candidates(workbook: Any, name: str, wanted: str | None) -> list[Any]:
    if wanted is None:
        return [each for each in workbook.worksheets if each.sheet_state == "visible"]
    named = [each for each in workbook.worksheets if each.title.strip().lower() == wanted.lower()]
    if not named:
        titles = ", ".join(repr(each.title) for each in workbook.worksheets)
        raise InputError(f"{name}: has no worksheet {wanted!r}. Name one of {titles}.")
    return named


def _page(worksheet: Any, filled: list[Any], name: str, headings: Headings | None) -> _Page:
    cells = {(each.row, each.column - 1): worksheet.cell(each.row, each.column) for each in filled}
    formulas = [cells[each.row, each.column - 1] for each in filled if each.data_type == "f"]
    formulas = [cell for cell in formulas if not isinstance(cell, MergedCell)]  # covered up
    # A row with nothing of its own only makes the one above it taller, and must not repeat it.
    lines = {row for (row, _), cell in cells.items() if cell.value is not None}
    for merged in worksheet.merged_cells.ranges:
        for row in lines.intersection(range(merged.min_row, merged.max_row + 1)):
            cells[row, merged.min_col - 1] = worksheet.cell(merged.min_row, merged.min_col)
    shown: dict[int, list[str]] = {}
    stored, units = {}, {}
    for (row, at), cell in sorted(cells.items()):
        text = _shown(cell)
        if type(cell.value) in (int, float):
            form = NumberFormat.of(cell.number_format, cell.value)
            stored[row, at] = _in_full(cell, form, as_parameter=headings is not None)
            units[row, at] = form.unit
            text = text if headings else stored[row, at]
        if text:
            shown.setdefault(row, []).extend([""] * (at - len(shown[row])) + [text])
    titles, rows = _parted(list(shown.items()), headings)
    if headings and titles:  # a sheet's titles and notes may hold any formula
        line, header = titles[-1]
        used = {at for at, title in enumerate(header, 1) if title and not headings.is_note(title)}
        formulas = [cell for cell in formulas if cell.row > line and cell.column in used]
    words = " ".join([worksheet.title, *map(" ".join, shown.values())])
    top = [(row, "\t".join(texts)) for row, texts in shown.items() if row <= MOST_TITLE_ROWS]
    grid = Grid(name, titles, rows, words, stored=stored, format_units=units, top=top)
    return _Page(worksheet, replace(grid, worksheet=worksheet.title), formulas)


def _parted(rows: list[Row], headings: Headings | None) -> tuple[list[Row], list[Row]]:
    """The titles, and the rows below them without their comments."""
    if headings:
        titles = down_to_header(rows, headings)
        body = rows[len(titles) :]
        return titles, [(at, row) for at, row in body if len(row) > 1 or row[0][:2] != "# "]
    joined = ((at, "\t".join(" ".join(cell.split()) for cell in row)) for at, row in rows)
    lines = [(at, text) for at, whole in joined if (text := uncommented(whole))]
    rows = [(at, text.split("\t")) for at, text in lines]
    titles = above_data(lines, rows)
    body = rows[len(titles) :]
    width = max((len(row) for _, row in body), default=0)
    return titles, [(at, row + [""] * (width - len(row))) for at, row in body]


def _holding_the_table(pages: list[_Page], name: str, headings: Headings | None) -> _Page | None:
    if headings:
        ranked = [(headings.rank(page.grid.header), page) for page in pages if page.grid.header]
        # One word that is a key does not make a page of notes a table.
        enough = min(2, max((rank for rank, _ in ranked), default=0))
        rivals = [page for rank, page in ranked if rank >= enough]
    else:
        rivals = [page for page in pages if page.grid.rows or page.unsaved]
    if len(rivals) > 1:
        titles = listed([repr(page.worksheet.title) for page in rivals])
        naming = f"the cases. Name one, as in {name}#{rivals[0].worksheet.title}."
        hiding = "the table. Hide or delete the others, or save that one as a file of its own."
        remedy = naming if headings else hiding
        raise InputError(f"{name}: the worksheets {titles} could each hold {remedy}")
    return rivals[0] if rivals else None


def _shown(cell: Any) -> str:
    """Close to what a spreadsheet shows, but never rounded, and with dates as year-month-day."""
    value = cell.value
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if type(value) not in (int, float):
        return "" if value is None else unwrap(unescaped(str(value)).translate(PLAIN_SPACES))
    digits = str(value) if isinstance(value, int) else f"{value:.15g}"
    return NumberFormat.of(cell.number_format, value).shown(digits)


def _in_full(cell: Any, form: NumberFormat, *, as_parameter: bool) -> str:
    """A table's number keeps its unit, as in 6m. What a parameter's unit means is up to its key."""
    digits = repr(cell.value).removesuffix(".0")
    if as_parameter:
        return digits if form.scales else form.with_percent_sign(digits)
    return digits + form.unit if form.unit else form.with_percent_sign(digits)
