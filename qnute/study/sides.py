"""Which columns of an option chain belong to its calls, and which to its puts."""

import re
from collections.abc import Sequence
from itertools import groupby

from qnute.errors import InputError
from qnute.inputs.cells.units import says, without, words_of

SIDES = ("call", "put")
_SIDE = r"(calls?|puts?)"
# A word or a letter at either end of a heading; or the .1 that pandas adds to a repeated one.
_MARK = re.compile(
    rf"^({_SIDE}[ _.:-]*|[cp][ _.:-]+)|[ _.:(\[-]*{_SIDE}[)\]]?$|[ _.(\[-]+[cp][)\]]?$|\.1$", re.I
)
_REMEDY = "say which comes first, with `sides: [call, put]` or `sides: [put, call]`"


def side_of(heading: str) -> str | None:
    words = words_of(heading).split()
    letters = {*words[:1], *words[-1:]} if len(words) > 1 else set()
    named = [side for side in SIDES if says(heading, f"{side}s?") or side[0] in letters]
    return named[0] if len(named) == 1 else None


def without_side(heading: str) -> str:
    """`Call IV` as `IV`."""
    return _MARK.sub("", heading, count=1) or heading


def sides_of_columns(
    header: Sequence[str], above: Sequence[str], pairs: Sequence[Sequence[int]], told: Sequence[str]
) -> dict[int, str]:
    """For the columns that have a side. Each of the `pairs` gives one key or label twice.

    `above` is the row over the header, and `told` is the study's `sides`.
    """
    named = {at: side for at, title in enumerate(header) if (side := side_of(title))}
    banners = {
        at: side
        for at, cell in enumerate(above)
        if (side := side_of(cell)) and not without(cell, rf"{_SIDE}|options?|side")
    }
    marks = banners | named
    sides = dict(named)
    for first, second in pairs:
        order = [marks.get(first), marks.get(second)]
        if set(order) != set(SIDES):
            order = [*(_order_of_blocks(pairs, named, banners) or told)]
        both = f"{header[first]!r} and {header[second]!r}"
        if not order:
            raise InputError(f"Keep one; or, if {both} are for calls and puts, {_REMEDY}.")
        clashes = any(named.get(at) not in (None, order[n]) for n, at in enumerate((first, second)))
        if clashes:
            raise InputError(f"Keep one, as {both} are for the same side.")
        if told and order != list(told):
            raise InputError(
                f"The sheet has its {order[0]}s first, but `sides` does not. Remove it."
            )
        sides |= {first: str(order[0]), second: str(order[1])}
    return sides


def _order_of_blocks(
    pairs: Sequence[Sequence[int]], named: dict[int, str], banners: dict[int, str]
) -> list[str]:
    """Of two blocks of columns, if the sheet names each. A banner need not be over its block."""
    left_end, right_start = max(pair[0] for pair in pairs), min(pair[1] for pair in pairs)
    if left_end > right_start:
        return []
    if len(order := [side for side, _ in groupby(banners.values())]) == 2:
        return order
    order = [side for side, _ in groupby(named.values())]
    is_placed = len(order) == 2 and all(
        at < right_start if side == order[0] else at > left_end for at, side in named.items()
    )
    return order if is_placed else []
