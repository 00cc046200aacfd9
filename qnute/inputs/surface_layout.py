"""The entries of a surface's table, whether it is a matrix or has a column for each role."""

import re
from dataclasses import dataclass, replace

from qnute.errors import InputError
from qnute.inputs.cells.grid import Grid, Row
from qnute.inputs.cells.numbers import parse_cell
from qnute.inputs.cells.units import MONEYNESS, SHARES, TIMES, YEARS, Unit, own_unit, says, unit_in
from qnute.inputs.column_names import column_names
from qnute.inputs.surface_headings import (
    PLAIN_NAMES,
    ROLES,
    about_each_role,
    roles_in,
    unit_of_either,
)

LAYOUTS = (
    "Give a matrix with prices down its side, times along its top and price\\time in its corner, "
    "or three columns headed price, time and volatility."
)
_OTHER_AXIS = {"time": "price", "price": "time"}
_NO_VOLATILITY = r"prices?|premiums?|calls?|puts?|bid|ask|mid|strikes?|spots?|time"


@dataclass(frozen=True)
class Entries:
    """A table's cells, before it is known which of its two axes is time."""

    cells: list[tuple[int, str, str, str]]  # the line, a label on each axis, and σ
    first_role: str | None  # of the first axis, if the headings tell
    headings: dict[str, str]  # by role
    titles: list[str]  # whatever is written above the headings, and the worksheet's name
    skipped: list[Row]
    layout: tuple[str, str]  # in words, if the first axis is time, and if the second is


def entries_of(table: Grid) -> Entries:
    titles, rows = list(table.titles), list(table.rows)
    least = min(3, max(len(_filled(cells)) for _, cells in rows) - 1)
    while len(_filled(rows[0][1])) < least and None in map(label_of, _filled(rows[0][1])):
        titles.append(rows.pop(0))  # a title with a number in it
    table = replace(table, titles=titles, rows=rows)
    names = column_names(table, roles_in)
    width = max(len(cells) for _, cells in rows)
    is_wide = width > 3 and any(label_of(name) is None for name in names[1:])
    if is_wide and (wanted := _one_column_a_role(table, names)):
        return _from_columns(table, names, wanted)
    titles, rows = _with_top_row(titles, rows, width, table.name)
    corner = rows[0][1][0]
    if width == 3 and label_of(corner) is not None:
        return _from_columns(table, names, [0, 1, 2])
    if width < 2 or len(rows) < 2 or label_of(corner):
        raise InputError(f"{table.name}: is not a table by price and time. {LAYOUTS}")
    return _from_matrix(table, titles, [(at, row + [""] * (width - len(row))) for at, row in rows])


def label_of(cell: str, unit: Unit = YEARS) -> float | None:
    """A number, or a time such as 6m in years. A bare number is in `unit`."""
    cell = re.sub(r"^t ?= ?", "", cell.strip(), flags=re.IGNORECASE)
    number, unit = own_unit(cell, TIMES) or (cell, unit)
    return None if parse_cell(number) is None else unit.of(number)


def _one_column_a_role(table: Grid, names: list[str]) -> list[int]:
    """Among more than three. The others are notes."""
    roles = [next(iter(roles_in(name)), None) for name in names]
    if not set(roles) >= ROLES.keys():
        return []
    wanted, faults = [], []
    for role in ROLES:
        rivals = [at for at, each in enumerate(roles) if each == role]
        plain = [at for at in rivals if says(names[at], PLAIN_NAMES)]
        varies = len({tuple(cells[at : at + 1]) for _, cells in table.rows for at in plain}) > 1
        if len(plain) == 1:  # a column that only repeats the spot is no axis
            others = [at for at in rivals if at not in plain]
            rivals = plain if varies or role == "volatility" else others or plain
        if len(rivals) > 1:
            *most, last = (repr(names[at]) for at in rivals)
            faults.append(f"{', '.join(most)} and {last} could each be the {role}")
        wanted.append(rivals[0])
    if faults:
        raise InputError(
            f"{table.name}: the columns {'; '.join(faults)}. Keep one column each for the price, "
            "the time and the volatility, and delete or rename the others."
        )
    return sorted(wanted)


def _with_top_row(
    titles: list[Row], rows: list[Row], width: int, name: str
) -> tuple[list[Row], list[Row]]:
    """A matrix's top row may have been taken for a title, or lack its corner."""
    # In a pivot from pandas, the name of the rows has a line of its own under the top row.
    depth = 2 if len(titles) > 1 and _is_name_alone(titles[-1][1]) else 1
    header = _filled(titles[-depth][1]) if titles else []
    labels = header[1 - width :] if width > 1 else []
    if labels and len(labels) == width - 1 and None not in map(label_of, labels):
        if any(label_of(cell) is not None for cell in header[: 1 - width]):
            raise InputError(
                f"{name}, line {titles[-depth][0]}: heads a column that is empty. Fill in that "
                "hole, or delete the column."
            )
        top = titles[-depth][0], [" ".join(header[: 1 - width]), *labels]
        side = [(line, _filled(cells)) for line, cells in titles[len(titles) - depth + 1 :]]
        return titles[:-depth], [top, *side, *rows]
    line, first = rows[0]
    if len(first) == width - 1 and label_of(first[0]) is not None:
        return titles, [(line, ["", *first]), *rows[1:]]  # R leaves out the corner
    return titles, rows


def _from_matrix(table: Grid, titles: list[Row], rows: list[Row]) -> Entries:
    (top_line, (corner, *top)), *body = rows
    is_pivot = len(body) > 1 and _is_name_alone(body[0][1])
    side_name = body.pop(0)[1][0] if is_pivot else corner
    first_role = next((role for role in roles_in(side_name) if role in _OTHER_AXIS), None)
    # The name of the top row's axis stands in a pivot's corner, or else above that row.
    over = titles[-1][1] if titles and not titles[-1][1][0] else []
    for role in roles_in(corner if is_pivot else " ".join(over)):
        first_role = first_role or _OTHER_AXIS.get(role)
    headings = about_each_role(f"{corner} \\ {side_name}" if is_pivot else corner)
    cells = [
        (line, side, label, cell)
        for line, (side, *row) in body
        for label, cell in zip(top, row, strict=True)
    ]
    if not is_pivot:
        _refuse_a_unit_of_either(table.name, corner, [cell for *_, cell in cells])
    layout = ("in a matrix with one row for each time", "in a matrix with one row for each price")
    return Entries(cells, first_role, headings, table.preamble(top_line), titles, layout)


def _refuse_a_unit_of_either(name: str, corner: str, values: list[str]) -> None:
    """The % that ends `time\\strike (%)` may be that of the strikes or that of the values."""
    last = re.split(r"[\\/]", corner)[-1]
    is_open = last != corner and set(roles_in(last)) == {"price"} and unit_in(last, SHARES)
    if is_open and not says(corner, f"{MONEYNESS}|of|% spot") and (parse_cell(values[0]) or 0) > 1:
        raise InputError(f"{name}: {unit_of_either(corner)}")


def _from_columns(table: Grid, names: list[str], wanted: list[int]) -> Entries:
    roles = {at: roles_in(names[at]) if names else [] for at in wanted}
    value = next((at for at in wanted if "volatility" in roles[at]), wanted[2])
    if names and "volatility" not in roles[value] and says(names[value], _NO_VOLATILITY):
        raise InputError(f"{table.name}: {names[value]!r} is no volatility. {LAYOUTS}")
    first, second = (at for at in wanted if at != value)
    padded = ((line, cells + [""] * wanted[2]) for line, cells in table.rows)
    cells = [(line, row[first], row[second], row[value]) for line, row in padded]
    known = roles[first][:1] or [_OTHER_AXIS.get(role, "") for role in roles[second][:1]]
    first_role = next(iter(known), None)
    headings = dict.fromkeys(ROLES, "")
    if names:
        headings["volatility"] = names[value]
        if first_role in _OTHER_AXIS:
            headings |= {first_role: names[first], _OTHER_AXIS[first_role]: names[second]}
    titles = table.preamble(table.rows[0][0])
    if names:  # the header is no title
        titles = [text for text in titles if not all(name.split(" (")[0] in text for name in names)]
    by_time, by_price = (
        f"in three columns, with {order}" for order in ("time before price", "price before time")
    )
    return Entries(cells, first_role, headings, titles, table.titles, (by_time, by_price))


def _is_name_alone(cells: list[str]) -> bool:
    filled = _filled(cells)
    return len(filled) == 1 and label_of(filled[0]) is None


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]
