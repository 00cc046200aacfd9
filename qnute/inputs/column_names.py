"""The names of a table's columns, and what they say about a profile's."""

import re
from collections.abc import Callable
from dataclasses import replace

from qnute.errors import InputError
from qnute.inputs.cells.grid import Grid
from qnute.inputs.cells.units import SHARES, is_row_of_units, own_unit, says, unit_in, words_of

_ROLES = {
    "x": r"((pos|position|coord|grid) )?x( .*)?|position|pos|distance",
    "y": r"((pos|position|coord|grid) )?y( .*)?",
    "u": r"([uf]|values?|initial|temp\w*|conc\w*|density|diffusi\w+|drift|decay|source)( .*)?",
}
_NOTES = r"notes?|comments?|remarks?|description"


def column_names(table: Grid, is_known: Callable[[str], object]) -> list[str]:
    """One for each column, with any unit from a row under it; or none.

    If all are known, they may be spaced at will, or be a comment as `numpy.savetxt` writes it.
    """
    width = max(len(cells) for _, cells in table.rows)
    names = table.header
    if len(table.titles) > 1 and is_row_of_units(names):
        units, names = dict(enumerate(names)), table.titles[-2][1]
        names = [
            f"{name} ({units[at]})" if units.get(at) else name for at, name in enumerate(names)
        ]
    if len(names := [name for name in names if name]) == width:
        return names
    for line in reversed(table.preamble(table.rows[0][0])[:-1]):
        text = re.sub(r"^\W*(columns?:)?", "", line, flags=re.IGNORECASE)
        for candidate in (re.split(r" *[,;|\t] *| {2,}", text.strip()), _words(text)):
            if len(candidate) == width and all(map(is_known, candidate)):
                return candidate
    return []


def refuse_empty_columns(table: Grid) -> None:
    """Without its u, a profile's x would pass for a vector."""
    header = table.header
    if table.delimiter == " ":  # any title has several words, so only known ones count
        words = _words(" ".join(header))
        header = words if all(map(_role, words)) else []
    names = [name for name in header if name and not says(name, _NOTES)]
    width = max(len(cells) for _, cells in table.rows)
    if len(names) <= width:
        return
    line, rows = table.rows[0][0], table.written.values()
    named = {at: name for at, name in enumerate(header) if name in names}
    empty = [name for at, name in named.items() if not any(any(row[at : at + 1]) for row in rows)]
    roles = [_role(name) for name in names if name not in empty]
    is_header = "x" in roles or any(map(_role, empty))
    is_header |= bool(table.delimiter) and len(table.written[line]) == len(header)
    if empty and is_header and (width == 1 or "u" not in roles or any(map(_role, empty))):
        raise InputError(
            f"{table.name}, line {table.titles[-1][0]}: the column {empty[0]!r} is empty. Fill it "
            "in, or delete it with its heading."
        )


def as_headed(table: Grid, *, in_a_plane: bool) -> Grid:
    """A profile's columns in the order x, perhaps y, and u, with u as a plain number."""
    names = column_names(table, lambda name: _role(name) or _is_time(name) or name == "T")
    if not 0 < len(names) <= 3 or any(len(cells) != len(names) for _, cells in table.rows):
        return table
    wanted = [["u"], ["x", "u"], ["x", "y", "u"]][len(names) - 1]
    roles = [_role(name) for name in names]
    places = {role: roles.index(role) for role in wanted if roles.count(role) == 1}
    rest = (at for at in range(len(names)) if at not in places.values())
    order = [places[role] if role in places else next(rest) for role in wanted]
    for role, at in zip(wanted[:-1], order, strict=False):
        _check_coordinate(table.name, names[at], role, in_a_plane)
    rows = [(line, [cells[at] for at in order]) for line, cells in table.rows]
    remarks = list(table.remarks)
    if order == [1, 0]:
        remarks.append("x was taken from the second column, as its header says")
    elif order != sorted(order):
        remarks.append(f"the columns {', '.join(names)} were put in the order x, y, u")
    if (unit := unit_in(names[order[-1]], SHARES)) and unit.size != 1:
        remarks.append(f"{names[order[-1]]!r} was converted from {unit.name}")
        for _, cells in rows:
            if own := own_unit(cells[-1], SHARES) or own_unit(f"{cells[-1]} {unit.name}", SHARES):
                cells[-1] = repr(own[1].of(own[0]))
    return replace(table, rows=rows, remarks=tuple(remarks))


def _check_coordinate(file: str, name: str, role: str, in_a_plane: bool) -> None:
    if _is_time(name) or (in_a_plane and role == "x" and _role(name) == "y"):
        raise InputError(
            f"{file}: has {name!r} where {role} belongs. Give a function of x, in the columns x "
            "and u; or, for an initial u in two dimensions, the columns x, y and u."
        )
    if (unit := unit_in(name, SHARES)) and unit.size != 1:
        raise InputError(f"{file}: {name!r} is in {unit.name}. Give {role} itself.")


def _role(name: str) -> str | None:
    return next(
        (role for role, known in _ROLES.items() if re.fullmatch(known, words_of(name))), None
    )


def _is_time(name: str) -> bool:
    return bool(re.match(r"t\b(?!_)|[Tt]ime", name))  # a capital T is a temperature


def _words(text: str) -> list[str]:
    """A unit in brackets stays with its name."""
    return re.findall(r"[^\s,;|(\[]+(?: *[(\[][^)\]]*[)\]])?", text)
