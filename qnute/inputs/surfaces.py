"""A table of volatilities by asset price and time: a matrix, or three columns."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from qnute.errors import InputError
from qnute.inputs.cells.files import read_unpacked
from qnute.inputs.cells.numbers import parse_cell
from qnute.inputs.cells.units import FRACTIONS, PERCENT, TIMES, YEARS, own_unit
from qnute.inputs.reading import Reading, counted, excerpt
from qnute.inputs.surface_headings import Meaning, meaning_of
from qnute.inputs.surface_layout import LAYOUTS, Entries, entries_of, label_of
from qnute.inputs.tables import read_table, remarks_on
from qnute.types import Array

LEAST_VOLATILITY, MOST_VOLATILITY = 1e-4, 3.0
LATEST_TIME = 50.0  # years. Larger numbers are prices, or days
_MOST_MONEYNESS = 20  # as a fraction. Larger numbers are percentages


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


def read_surface(path: str, digest: str) -> Reading:
    table = read_table(read_unpacked(Path(path), digest), path)
    entries = entries_of(table)
    try:
        meaning = meaning_of(entries.headings, entries.titles)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    time_axis = _time_axis(entries, meaning, path)
    found = _by_time_and_price(entries, time_axis, meaning, path)
    times, labels = (np.array(sorted(set(axis))) for axis in zip(*found, strict=True))
    values, written_as = _volatilities([found[key] for key in sorted(found)], meaning, path)
    written = [labels[1 - time_axis] for _, *labels, _ in entries.cells]
    prices, scale = _prices(labels, written, meaning, path)
    if meaning.is_implied and np.ptp(values) > 0:
        raise InputError(
            f"{path}: holds implied volatilities, which would give wrong prices as local ones. "
            "Convert them with Dupire's formula; or, for a plain call or put, give its own implied "
            "volatility as `volatility`. If they are local ones, head them so."
        )
    kind = (
        f"local volatilities from {values.min():.1%} to {values.max():.1%}, written as "
        f"{written_as}, {entries.layout[time_axis]}: {counted(len(prices), 'price')} from "
        f"{prices[0]:g} to {prices[-1]:g}{scale}, and {counted(len(times), 'time')} from "
        f"{times[0]:g} to {times[-1]:g} years from today"
    )
    remarks = []
    if meaning.time_unit is not YEARS:
        remarks.append(f"its times were converted from {meaning.time_unit.name}")
    if meaning.is_implied:
        remarks.append("its implied volatilities are all the same, and so are the local ones")
    elif "implied" in table.text.lower():
        remarks.append("it mentions implied volatilities, which are not converted to local ones")
    remarks.append("σ is linear between the entries and flat beyond them")
    remarks += remarks_on(replace(table, titles=entries.skipped))
    surface = Surface(prices, times, values.reshape(len(times), -1), is_by_moneyness=bool(scale))
    return Reading(surface, kind, remarks)


def _time_axis(entries: Entries, meaning: Meaning, name: str) -> int:
    """0 or 1: from the headings, or else from what the labels can be."""
    axes = [{cell[1] for cell in entries.cells}, {cell[2] for cell in entries.cells}]
    numbers = [[label_of(label) or 0.0 for label in axis] for axis in axes]
    clues = [
        [any(own_unit(text, TIMES) for text in axis) for axis in axes],
        [entries.first_role == role for role in ("time", "price")],
        [meaning.time_unit is YEARS and max(axis) <= LATEST_TIME for axis in numbers],
        [min(axis) == 0 for axis in numbers],
    ]
    for first, second in clues:
        if first != second:
            return int(second)
    raise InputError(f"{name}: does not say which numbers are prices and which times. {LAYOUTS}")


def _by_time_and_price(
    entries: Entries, time_axis: int, meaning: Meaning, name: str
) -> dict[tuple[float, float], tuple[int, str]]:
    """The line and the cell for every pair of a time, in years, and a price, as it is written."""
    found: dict[tuple[float, float], tuple[int, str]] = {}
    for line, *labels, cell in entries.cells:
        time = label_of(labels[time_axis], meaning.time_unit)
        price = parse_cell(labels[1 - time_axis])
        where = f"{name}, line {line}"
        if time is None or not 0 <= time <= LATEST_TIME:
            raise InputError(
                f"{where}: {excerpt(labels[time_axis])} is not a time. Give years from today, "
                f"from 0 to {LATEST_TIME:g}, or units as in 30d or 6m. {LAYOUTS}"
            )
        if price is None or (price < 0 and not meaning.is_logarithmic):
            raise InputError(
                f"{where}: {excerpt(labels[1 - time_axis])} is not an asset price. {LAYOUTS}"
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
    return found


def _prices(labels: Array, written: list[str], meaning: Meaning, name: str) -> tuple[Array, str]:
    """With the words that say so, if they are shares of the spot."""
    marked = [label for label in written if "%" in label]
    if 0 < len(marked) < len(written):
        raise InputError(
            f"{name}: {excerpt(marked[0])} is not an asset price, as the others are. Write all "
            "of them as prices, or all as percentages of the spot."
        )
    if not marked and not meaning.is_relative:
        return labels, ""
    unit = FRACTIONS if marked else meaning.price_unit
    if unit is None:
        unit = PERCENT if np.abs(labels).max() > _MOST_MONEYNESS else FRACTIONS
    shares = np.array([unit.of(repr(label)) for label in labels.tolist()])
    shares = np.exp(shares) if meaning.is_logarithmic else shares
    if not shares[0] <= 1 <= shares[-1]:
        raise InputError(
            f"{name}: as {unit.name} of the spot, its prices run from {shares[0]:.3g} to "
            f"{shares[-1]:.3g} times the spot, and leave out the spot itself. Extend the table, "
            "or correct its heading."
        )
    form = "ln(K/S)" if meaning.is_logarithmic else "K/S"
    return shares, f" times the spot, written as {form} in {(PERCENT if marked else unit).name}"


def _volatilities(cells: list[tuple[int, str]], meaning: Meaning, name: str) -> tuple[Array, str]:
    """With how they are written. A cell's own % comes before its heading's unit."""
    values = np.array([parse_cell(cell) for _, cell in cells], dtype=float)
    bare = np.array(["%" not in cell for _, cell in cells])
    # By the median, so that one slip of the hand is refused and does not change the unit.
    typical = np.median(values[bare]) if bare.any() else np.nan
    is_large = bare.all() and typical > MOST_VOLATILITY and not meaning.is_variance
    unit = meaning.value_unit or (PERCENT if is_large else FRACTIONS)
    if unit is PERCENT and typical <= 1:
        raise InputError(
            f"{name}: says percent, which makes a typical value only {typical:g}%. If it holds "
            "fractions, take the unit out of the heading; if not, write % in its cells."
        )
    values[bare] /= unit.size.denominator
    if meaning.is_variance and typical / unit.size.denominator > 1:
        raise InputError(
            f"{name}: a typical variance of {typical:g} in {unit.name} is a volatility above "
            "100%. Write each variance as a fraction or with its own %, as in 0.04 or 4%."
        )
    written_as = "percentages" if unit is PERCENT or not bare.all() else unit.name
    # Among percentages, a number under 1 is more likely a fraction than a real volatility.
    least = 0.01 if unit is PERCENT and bare.all() else LEAST_VOLATILITY
    if meaning.is_variance:
        values, written_as = np.sign(values) * np.sqrt(abs(values)), f"variances in {written_as}"
    for (line, cell), value in zip(cells, values, strict=True):
        if not least <= value <= MOST_VOLATILITY:
            raise InputError(
                f"{name}, line {line}: {cell} is not allowed among volatilities written as "
                f"{written_as}; give {100 * least:g}% to {MOST_VOLATILITY:.0%}, all in the same "
                "unit."
            )
    return values, written_as
