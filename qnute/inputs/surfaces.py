"""A table of volatilities by asset price and time: a matrix, or three columns."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from qnute.errors import InputError
from qnute.inputs.cells.files import read_unpacked
from qnute.inputs.cells.grid import Row
from qnute.inputs.cells.numbers import parse_cell
from qnute.inputs.reading import Reading, counted, excerpt
from qnute.inputs.tables import read_table, remarks_on
from qnute.inputs.words import DAYS_A_YEAR
from qnute.types import Array

LEAST_VOLATILITY, MOST_VOLATILITY = 1e-4, 3.0
LATEST_TIME = 50.0  # years. Larger numbers are prices, or days

_LAYOUTS = (
    "Give a matrix with prices down its side, times along its top and price\\time in its corner, "
    "or three columns headed price, time and volatility."
)
_PER_YEAR = {"d": DAYS_A_YEAR, "w": DAYS_A_YEAR / 7, "m": 12, "y": 1}
_TENOR = re.compile(r"(?:t ?= ?)?([\d.,]+) ?(d|days?|w|weeks?|m|mo|months?|y|yrs?|years?)?", re.I)
_UNIT = re.compile(r"(?<![a-z])(day|week|month)s?(?![a-z])", re.IGNORECASE)
_ROLES = {
    "volatility": r"(local)?vol|volatility|localvolatility|sigma|σ|lv",
    "time": r"t|times?|years?|months?|weeks?|days?|maturity|maturities|expiry|tenor",
    "price": r"[sxk]|prices?|spots?|strikes?|asset|underlying|level",
}


@dataclass(frozen=True, eq=False)
class Surface:
    prices: Array
    times: Array  # in years from today
    values: Array  # one row for each time
    is_by_moneyness: bool = False  # so that its prices are shares of the spot

    def in_prices(self, spot: float | None) -> "Surface":
        if not self.is_by_moneyness:
            return self
        if spot is None:
            raise InputError("spot: is missing. Give it, as volatility_surface is by moneyness.")
        return Surface(spot * self.prices, self.times, self.values)

    def at(self, x: Array, time: float) -> Array:
        """Linear between the entries, and flat beyond them."""
        place = float(np.interp(time, self.times, np.arange(len(self.times))))
        early, late = self.values[int(np.floor(place))], self.values[int(np.ceil(place))]
        return np.asarray(np.interp(x, self.prices, early + place % 1 * (late - early)))


@dataclass(frozen=True)
class _Entries:
    """A table's cells, before it is known which of its two axes is time."""

    cells: list[tuple[int, str, str, str]]  # the line, a label on each axis, and σ
    roles: list[str]  # of the two axes, as far as the headings tell
    heading: str
    layout: tuple[str, str]  # in words, if the first axis is time, and if the second is


def read_surface(path: str, digest: str) -> Reading:
    table = read_table(read_unpacked(Path(path), digest), path)
    titles, rows = list(table.titles), list(table.rows)
    width = min(3, max(len(_filled(cells)) for _, cells in rows) - 1)
    while len(_filled(rows[0][1])) < width and None in map(_label, _filled(rows[0][1])):
        titles.append(rows.pop(0))  # a title with a number in it
    entries = _entries(titles, rows, path)
    time_axis = _time_axis(entries, path)
    surface, unit = _surface(entries, time_axis, path)
    prices, times, values = surface.prices, surface.times, surface.values
    kind = (
        f"local volatilities from {values.min():.1%} to {values.max():.1%}, written as {unit}, "
        f"{entries.layout[time_axis]}: {counted(len(prices), 'price')} from {prices[0]:g} to "
        f"{prices[-1]:g}, and {counted(len(times), 'time')} from {times[0]:g} to {times[-1]:g} "
        "years from today"
    )
    remarks = ["σ is linear between the entries and flat beyond them"]
    remarks += remarks_on(replace(table, titles=titles))
    if "implied" in table.text.lower():
        remarks.append("it mentions implied volatilities, which are not converted to local ones")
    return Reading(surface, kind, remarks)


def _entries(titles: list[Row], rows: list[Row], name: str) -> _Entries:
    """A title that turns out to be a matrix's top row is taken out of `titles`."""
    header = _filled(titles[-1][1]) if titles else []
    width = max(len(cells) for _, cells in rows)
    named = [next(iter(_roles(cell)), None) for cell in header]
    if width >= 3 and len(header) == width and all(named.count(role) == 1 for role in _ROLES):
        wanted = [at for at, role in enumerate(named) if role]  # the others are notes
        kept = [(line, [(cells + [""] * width)[at] for at in wanted]) for line, cells in rows]
        return _from_columns([header[at] for at in wanted], kept)
    labels = header[1 - width :] if width > 1 else []
    if labels and len(labels) == width - 1 and None not in map(_label, labels):
        if any(_label(cell) is not None for cell in header[: 1 - width]):
            raise InputError(
                f"{name}, line {titles[-1][0]}: heads a column that is empty. Fill in that hole, "
                "or delete the column."
            )
        rows = [(titles.pop()[0], [" ".join(header[: 1 - width]), *labels]), *rows]
    elif len(rows[0][1]) == width - 1 and rows[0][1][0] and _label(rows[0][1][0]) is not None:
        rows = [(rows[0][0], ["", *rows[0][1]]), *rows[1:]]  # R leaves out the corner
    padded = [(line, cells + [""] * (width - len(cells))) for line, cells in rows]
    corner, *top = padded[0][1]
    if width == 3 and _label(corner) is not None:
        return _from_columns(header, padded)
    if width < 2 or len(rows) < 2 or _label(corner):
        raise InputError(f"{name}: is not a table by price and time. {_LAYOUTS}")
    cells = [
        (line, side, label, cell)
        for line, (side, *row) in padded[1:]
        for label, cell in zip(top, row, strict=True)
    ]
    roles = list(dict.fromkeys(role for role in _roles(corner) if role != "volatility"))
    layout = ("in a matrix with one row for each time", "in a matrix with one row for each price")
    return _Entries(cells, roles, corner, layout)


def _from_columns(header: list[str], rows: list[Row]) -> _Entries:
    found = [_roles(cell) for cell in header] if len(header) == 3 else [[], [], []]
    value = next((at for at, roles in enumerate(found) if "volatility" in roles), 2)
    first, second = (at for at in range(3) if at != value)
    cells = [(line, row[first], row[second], row[value]) for line, row in rows]
    other = {"time": "price", "price": "time"}
    roles = found[first][:1] or [other[role] for role in found[second][:1] if role in other]
    by_time, by_price = (
        f"in three columns, with {order}" for order in ("time before price", "price before time")
    )
    return _Entries(cells, roles, " ".join(header), (by_time, by_price))


def _time_axis(entries: _Entries, name: str) -> int:
    """0 or 1: from the headings, or else from what the labels can be."""
    axes = [{cell[1] for cell in entries.cells}, {cell[2] for cell in entries.cells}]
    numbers = [[_label(label) or 0.0 for label in axis] for axis in axes]
    clues = [
        [any(text[-1:].isalpha() and _label(text) is not None for text in axis) for axis in axes],
        [entries.roles[:1] == [role] for role in ("time", "price")],
        [max(axis) <= LATEST_TIME for axis in numbers],
        [min(axis) == 0 for axis in numbers],
    ]
    for first, second in clues:
        if first != second:
            return int(second)
    raise InputError(f"{name}: does not say which numbers are prices and which times. {_LAYOUTS}")


def _surface(entries: _Entries, time_axis: int, name: str) -> tuple[Surface, str]:
    """With the unit in which σ is written."""
    unit = _UNIT.search(entries.heading)
    found: dict[tuple[float, float], tuple[int, str]] = {}
    for line, *labels, cell in entries.cells:
        time = _label(labels[time_axis], unit[1][0].lower() if unit else "y")
        price = parse_cell(labels[1 - time_axis])
        where = f"{name}, line {line}"
        if time is None or not 0 <= time <= LATEST_TIME:
            raise InputError(
                f"{where}: {excerpt(labels[time_axis])} is not a time. Give years from today, "
                f"from 0 to {LATEST_TIME:g}, or units as in 30d or 6m. {_LAYOUTS}"
            )
        if price is None or price < 0 or "%" in labels[1 - time_axis]:
            raise InputError(
                f"{where}: {excerpt(labels[1 - time_axis])} is not an asset price. {_LAYOUTS}"
            )
        if parse_cell(cell) is None:
            raise InputError(
                f"{where}: has a hole at the price {price:g} and the time {time:g}, where it holds "
                f"{excerpt(cell) if cell else 'nothing'}. Fill it in with a volatility."
            )
        if parse_cell(found.setdefault((time, price), (line, cell))[1]) != parse_cell(cell):
            raise InputError(
                f"{where}: the price {price:g} and the time {time:g} have two volatilities. "
                "Keep one."
            )
    times, prices = (sorted(set(axis)) for axis in zip(*found, strict=True))
    for time, price in ((time, price) for time in times for price in prices):
        if (time, price) not in found:
            raise InputError(
                f"{name}: has a hole at the price {price:g} and the time {time:g}. Give a "
                "volatility for every price at every time."
            )
    values, written_as = _volatilities([found[key] for key in sorted(found)], entries.heading, name)
    return Surface(np.array(prices), np.array(times), values.reshape(len(times), -1)), written_as


def _volatilities(cells: list[tuple[int, str]], heading: str, name: str) -> tuple[Array, str]:
    values = np.array([parse_cell(cell) for _, cell in cells], dtype=float)
    marked = any("%" in cell for _, cell in cells)
    said = "%" in heading or "percent" in heading.lower()
    # By the median, so that one slip of the hand is refused and does not change the unit.
    in_percent = not marked and np.median(values) > (1 if said else MOST_VOLATILITY)
    # Among percentages, a number under 1 is more likely a fraction than a real volatility.
    least = 0.01 if in_percent else LEAST_VOLATILITY
    values /= 100 if in_percent else 1
    unit = "percentages" if marked or in_percent else "fractions"
    for (line, cell), value in zip(cells, values, strict=True):
        if not least <= value <= MOST_VOLATILITY:
            raise InputError(
                f"{name}, line {line}: {cell} is not allowed among volatilities written as {unit}; "
                f"give {100 * least:g}% to {MOST_VOLATILITY:.0%}, all in the same unit."
            )
    return values, unit


def _roles(heading: str) -> list[str]:
    words = re.findall(r"[^\W\d_]+", heading.lower())
    return [role for word in words for role, names in _ROLES.items() if re.fullmatch(names, word)]


def _label(cell: str, unit: str = "y") -> float | None:
    """A number, or a time such as 6m in years. A bare number is in `unit`."""
    tenor = _TENOR.fullmatch(cell.strip())
    number = parse_cell(tenor[1] if tenor else cell)
    own = tenor[2][0].lower() if tenor and tenor[2] else unit
    return None if number is None else number / _PER_YEAR[own]


def _filled(cells: list[str]) -> list[str]:
    return [cell for cell in cells if cell]
