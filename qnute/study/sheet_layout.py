"""Which column of a sheet gives each key and each label, in which unit and for which side."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from qnute.errors import InputError
from qnute.inputs.cells.grid import Grid
from qnute.inputs.cells.units import is_row_of_units, says
from qnute.inputs.words import shorten
from qnute.study.column_units import Column, column_of, with_stated_unit
from qnute.study.faults import Faults
from qnute.study.headings import StudyHeadings, is_unnamed
from qnute.study.keys import nearest_key
from qnute.study.sides import SIDES, sides_of_columns


@dataclass(frozen=True)
class Layout:
    """Columns go by their place in the header."""

    index_width: int  # how many columns without a name come first
    columns: dict[int, Column]  # those that give a key
    labels: dict[int, str]  # under the names that `keep` gives them
    sides: dict[int, str]  # in a chain, for the columns that calls and puts do not share
    order: tuple[str, ...]  # the sides that each row gives; ("",) if it gives one case
    units_line: int | None  # of a row of units under the header

    def on(self, side: str, columns: Iterable[int]) -> list[int]:
        """Those that are the side's own, or shared."""
        return [at for at in columns if self.sides.get(at, side) == side]


def read_layout(section: str, sheet: Grid, headings: StudyHeadings, faults: Faults) -> Layout:
    *titles, (line, header) = sheet.titles
    where = f"{sheet.name}, line {line}: "
    has_name = [headings.is_named(title) or not is_unnamed(title) for title in header]
    index_width = has_name.index(True) if any(has_name) else 0
    titled = {at: title for at, title in enumerate(header) if title and at >= index_width}
    keys = _keys(section, titled, headings, faults, where)
    labels = {at: kept for at, title in enumerate(header) if (kept := headings.label_of(title))}
    above = titles[-1][1] if titles else []

    sides: dict[int, str] = {}
    order: tuple[str, ...] = ("",)
    repeats = _repeats(keys) | {f"the label {name}": at for name, at in _repeats(labels).items()}
    if repeats or headings.sides:
        name, places = max(repeats.items(), key=lambda each: len(each[1]), default=("", []))
        try:
            if len(places) > 2 or list(keys.values()).count("option") == 1:
                raise InputError("Keep one." if repeats else "Remove `sides`, or the column.")
            sides = sides_of_columns(header, above, list(repeats.values()), headings.sides)
            order = SIDES
        except InputError as error:
            faults.add(f"{where}{name or 'option'} is given twice. {error}")

    below = sheet.rows[0] if sheet.rows else (None, [])
    has_units = is_row_of_units([cell for at, cell in enumerate(below[1]) if at in keys])
    units = dict(enumerate(below[1] if has_units else above if is_row_of_units(above) else []))
    columns = {at: Column(key, header[at]) for at, key in keys.items()}
    stated = {at: f"{header[at]} ({units[at]})" if units.get(at) else header[at] for at in keys}
    for at, key in keys.items():
        with faults.collecting(where):
            given = headings.with_given_unit(header[at])
            stated[at] = with_stated_unit(given or stated[at], key, sheet.preamble(line))
    for at, key in keys.items():
        with faults.collecting(where):
            columns[at] = column_of(key, stated[at], {keys[each]: stated[each] for each in keys})
    return Layout(index_width, columns, labels, sides, order, below[0] if has_units else None)


def _keys(
    section: str, titled: dict[int, str], headings: StudyHeadings, faults: Faults, where: str
) -> dict[int, str]:
    keeping = "list it under `keep` to carry it as a label"
    removing = "remove it; `keep` is for the cases alone"
    has_greeks = any(says(title, "gamma|vega") for title in titled.values())
    keys: dict[int, str] = {}
    for at, title in titled.items():
        if headings.is_note(title):
            continue
        if (key := headings.key_of(title)) is not None:
            keys[at] = key
        elif not headings.is_label(title):
            guess = f"Did you mean {nearest}? " if (nearest := nearest_key(title)) else ""
            faults.add(
                f"{where}{shorten(title)} is not a known key. {guess}Map it to a parameter under "
                f"`columns`, or {keeping if section == 'cases' else removing}."
            )
        if key and has_greeks and says(title, "delta|rho") and not headings.is_mapped(title):
            faults.add(
                f"{where}{title} stands among Greeks, but is also a name for {key}. Under "
                f"`columns`, map it to none or to {key}."
            )
            del keys[at]
    return keys


def _repeats(names: dict[int, str]) -> dict[str, list[int]]:
    places = defaultdict(list)
    for at, name in names.items():
        places[name].append(at)
    return {name: found for name, found in places.items() if len(found) > 1}
