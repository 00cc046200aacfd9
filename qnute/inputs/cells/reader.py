"""The one reader beneath sheets, surfaces, profiles, vectors and operators."""

from dataclasses import replace

from qnute.errors import InputError
from qnute.inputs.cells.files import decode, is_workbook
from qnute.inputs.cells.grid import MOST_TITLE_ROWS, Grid, Headings
from qnute.inputs.cells.numbers import decimal_mark, with_decimal_point
from qnute.inputs.cells.text import cut_sheet, cut_table


def read_cells(
    data: bytes, name: str, headings: Headings | None = None, worksheet: str | None = None
) -> Grid:
    """A sheet, whose header is known by its `headings`; or, without them, a table of numbers."""
    if is_workbook(data):
        from qnute.inputs.cells.workbooks import read_workbook  # noqa: PLC0415 (slow to import)

        grid = read_workbook(data, name, headings, worksheet)
    else:
        text = decode(data, name)
        grid = cut_sheet(text, name, headings) if headings else cut_table(text, name)
        grid = replace(grid, top=list(enumerate(text.split("\n", MOST_TITLE_ROWS)[:-1], 1)))
    texts = {at for at, title in enumerate(grid.header) if headings and headings.is_text(title)}
    return _in_plain_notation(grid, texts)


def _in_plain_notation(grid: Grid, texts: set[int]) -> Grid:
    """What a cell's notation and its column's heading make of it. The columns in `texts` stay."""
    settled = grid.stored | {
        (line, at): cells[at] for line, cells in grid.rows for at in texts if at < len(cells)
    }
    mark = decimal_mark(
        cell for line, row in grid.rows for at, cell in enumerate(row) if (line, at) not in settled
    )
    # With semicolons, or as text in a workbook, 1.000 may be a thousand.
    mark = mark or (None if grid.delimiter in (";", "") else ".")

    def plain(line: int, at: int, cell: str) -> str:
        try:
            return settled[line, at] if (line, at) in settled else with_decimal_point(cell, mark)
        except ValueError as error:
            raise InputError(f"{grid.name}, line {line}: {error}") from None

    rows = [(line, [plain(line, *each) for each in enumerate(row)]) for line, row in grid.rows]
    return replace(grid, rows=rows, written=dict(grid.rows))
