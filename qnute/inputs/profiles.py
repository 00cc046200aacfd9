"""A table of x and u, whose header may itself look like a point."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qnute.errors import InputError
from qnute.inputs.tables import Table, numbers_of


def without_numeric_header(table: Table) -> Table:
    """pandas heads unnamed columns `0,1`, which shows in an x that is out of order."""
    line, top = table.rows[0]
    if len(top) != 2 or len(table.rows) < 3 or top not in (["0", "1"], ["1", "2"]):
        return table
    x = numbers_of(table)[:, 0].real
    has_named_columns = bool(table.titles) and len(table.titles[-1][1]) == 2
    if has_named_columns:
        return table
    if is_in_order(x) and x[0] != x[1]:
        remark = f"{','.join(top)} on line {line} was taken as a point, not as a header"
        return replace(table, remarks=(*table.remarks, remark))
    if table.starts_with_column_numbers and (is_in_order(x[1:]) or table.has_decimals_below_top):
        return table.without_top_row()
    raise InputError(
        f"{table.name}, line {line}: x is out of order, and {','.join(top)} may be a header or a "
        "point. Remove the line if it is a header; otherwise, put x,u above it."
    )


def with_x_first(table: Table) -> Table:
    """Follows a header such as `u,x`."""
    names = [name.lower() for name in table.titles[-1][1] if name] if table.titles else []
    if len(names) != 2 or names[1] != "x" or names[0] in ("x", "t"):
        return table
    rows = [(line, cells[::-1]) for line, cells in table.rows]
    remark = "x was taken from the second column, as its header says"
    return replace(table, rows=rows, remarks=(*table.remarks, remark))


def is_in_order(x: NDArray[Any]) -> bool:
    steps = np.diff(x)
    return bool((steps >= 0).all() or (steps <= 0).all())
