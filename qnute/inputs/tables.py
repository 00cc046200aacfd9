"""Rows of cells as a matrix, a vector, a profile or a Pauli list."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qnute.errors import InputError
from qnute.inputs.cells.grid import LABEL, SEPARATORS, Grid
from qnute.inputs.cells.numbers import parse_complex
from qnute.inputs.cells.reader import read_cells
from qnute.inputs.column_names import as_headed, refuse_empty_columns
from qnute.inputs.paulis import pauli_reading, pauli_terms
from qnute.inputs.reading import Reading, counted, described, excerpt, skipped


def read_table(data: bytes, name: str) -> Grid:
    """Without row numbers and margins."""
    table = read_cells(data, name)
    if not table.rows:
        raise InputError(f"{name}: holds no numbers.")
    _refuse_accounting_negatives(table)
    return _without_margins(_without_index(table))


def remarks_on(table: Grid) -> list[str]:
    return [
        *([f"it was taken {table.layout}"] if table.layout else []),
        *skipped([line for line, _ in table.titles], "a title or header"),
        *table.remarks,
        *(doubt.removesuffix(".") for doubt in table.doubts),
    ]


def as_operator(table: Grid) -> Reading:
    if any(LABEL.fullmatch(cell) for cell in table.rows[0][1] + table.rows[-1][1]):
        return _pauli_list(table)
    has_extra_row = len(table.rows) == len(table.rows[0][1]) + 1
    if has_extra_row and _has_numbered_columns(table):
        table = _without_top_row(table)
    matrix = _numbers(table)
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{table.name}: expected a square matrix, but it is {described(matrix)}.")
    return Reading(matrix, f"{described(matrix)}, one row a line", remarks_on(table))


def as_columns(table: Grid, *, profile: bool, in_a_plane: bool = False) -> Reading:
    refuse_empty_columns(table)
    # A vector has 2ⁿ entries, so a 0 above that many is the header that pandas gives a column.
    below = len(table.rows) - 1
    if len(table.rows[0][1]) == 1 and below > 1 and below.bit_count() == 1:
        if _has_numbered_columns(table):
            table = _without_top_row(table)
    elif profile:
        table = _without_numeric_header(table)
    if profile:
        table = as_headed(table, in_a_plane=in_a_plane)
    numbers = _numbers(table)
    return Reading(numbers, described(numbers), remarks_on(table))


def is_in_order(x: NDArray[Any]) -> bool:
    steps = np.diff(x)
    return bool((steps >= 0).all() or (steps <= 0).all())


def _pauli_list(table: Grid) -> Reading:
    pairs = []
    for line, cells in table.rows:
        filled = [cell for cell in cells if cell]
        if len(filled) != 2:
            raise InputError(f"{table.name}, line {line}: give a Pauli label and one coefficient.")
        pairs.append(filled[::-1] if parse_complex(filled[0]) is not None else filled)
    for line, cells in table.titles:
        words = SEPARATORS.split(" ".join(cells).strip())
        if len(words) <= 2 and any(_is_mistyped_term(word, pairs[0][0]) for word in words):
            raise InputError(
                f"{table.name}, line {line}: give a Pauli label and one coefficient, or start "
                "a title with #."
            )
    terms = pauli_terms(pairs, table.name, [line for line, _ in table.rows])
    return pauli_reading(terms, "one a line, with qubit 0 rightmost", remarks_on(table))


def _numbers(table: Grid) -> NDArray[Any]:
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


def _refuse_accounting_negatives(table: Grid) -> None:
    """Python's (1+2j) is positive, but a spreadsheet may write −1.5 as (1.5)."""
    cells = [(line, cell) for line, row in table.rows for cell in row]
    bracketed = [(line, cell) for line, cell in cells if re.fullmatch(r"\([\d.,' ]+%?\)", cell)]
    if bracketed and not any(cell.lstrip("(").startswith(("-", "−")) for _, cell in cells):
        line, cell = bracketed[0]
        if any(other[:1].isdigit() for _, other in cells):
            raise InputError(
                f"{table.name}, line {line}: {cell} may stand for a negative number. Write it with "
                "its sign, and without parentheses."
            )


def _is_mistyped_term(word: str, label: str) -> bool:
    return len(word) == len(label) and word.isupper() and bool(re.search("[IXYZ]", word))


def _without_index(table: Grid) -> Grid:
    """pandas and R write their row numbers in a first column that has no name."""
    firsts = [cells[0] for _, cells in table.rows]
    counts = any(firsts == [str(start + at) for at in range(len(firsts))] for start in (0, 1))
    if len(table.header) < 2 or table.header[0] or not counts:
        return table
    rows = [(line, cells[1:] or [""]) for line, cells in table.rows]
    return replace(table, rows=rows, remarks=("the first column was ignored as row numbers",))


def _without_margins(table: Grid) -> Grid:
    """Only columns that are empty in every row go, or a gap would shift its row's numbers."""
    filled = {at for _, cells in table.rows for at, cell in enumerate(cells) if cell} or {0}
    left, right = min(filled), max(filled) + 1
    return replace(table, rows=[(line, cells[left:right] or [""]) for line, cells in table.rows])


def _without_numeric_header(table: Grid) -> Grid:
    """pandas heads unnamed columns `0,1`, which shows in an x that is out of order."""
    line, top = table.rows[0]
    if len(top) != 2 or len(table.rows) < 3 or top not in (["0", "1"], ["1", "2"]):
        return table
    x = _numbers(table)[:, 0].real
    if len(table.header) == 2:  # the columns have names
        return table
    if is_in_order(x) and x[0] != x[1]:
        remark = f"{','.join(top)} on line {line} was taken as a point, not as a header"
        return replace(table, remarks=(*table.remarks, remark))
    if top == ["0", "1"] and (is_in_order(x[1:]) or _has_decimals_below_top(table)):
        return _without_top_row(table)
    raise InputError(
        f"{table.name}, line {line}: x is out of order, and {','.join(top)} may be a header or a "
        "point. Remove the line if it is a header; otherwise, put x,u above it."
    )


def _has_numbered_columns(table: Grid) -> bool:
    """As pandas heads the columns of a frame that has no names."""
    top = table.rows[0][1]
    return top == [str(column) for column in range(len(top))] and _has_decimals_below_top(table)


def _has_decimals_below_top(table: Grid) -> bool:
    return not any(cell.lstrip("+-").isdigit() for _, cells in table.rows[1:] for cell in cells)


def _without_top_row(table: Grid) -> Grid:
    return replace(table, rows=table.rows[1:], titles=[*table.titles, table.rows[0]])
