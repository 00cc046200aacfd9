"""Numbers as people write them."""

import re
from collections.abc import Iterable
from decimal import Decimal

_NUMBER = re.compile(r"[+-]?(\d+(_\d{3})*\.?\d*|\.\d+)(e[+-]?\d{1,3})?", re.IGNORECASE | re.ASCII)
_WITH_COMMA = re.compile(r"[+-]?\d*,\d+(e[+-]?\d+)? ?%?", re.IGNORECASE)
_WITH_POINT = re.compile(r"[+-]?\d*\.\d+(e[+-]?\d+)? ?%?", re.IGNORECASE)
# One mark and three digits: either a decimal fraction or a group of thousands.
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3} ?%?")
# Thousands are beyond doubt if set off by spaces, or if another mark follows them.
_GROUPED = re.compile(
    r"[+-]?[1-9]\d{0,2}(?P<gap>[ '’]|[.,](?=\d{3}[.,]))\d{3}((?P=gap)\d{3})*((?!(?P=gap))[.,]\d+)?"
)


def parse_number(text: str) -> Decimal | None:
    """Exactly, so that 4% and 0.04 give the same float. None if it is no number."""
    text = _plain(text)
    digits = text.removesuffix("%").rstrip()
    if not _NUMBER.fullmatch(digits):
        return None
    return Decimal(digits).scaleb(-2) if digits != text else Decimal(digits)


def may_be_thousands(text: str) -> bool:
    return bool(_EITHER_WAY.fullmatch(text))


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that a sheet's unambiguous numbers use, if they agree on one."""
    telling = [cell for cell in map(_plain, cells) if not _EITHER_WAY.fullmatch(cell)]
    patterns = {",": _WITH_COMMA, ".": _WITH_POINT}
    marks = [mark for mark, pattern in patterns.items() if any(map(pattern.fullmatch, telling))]
    return marks[0] if len(marks) == 1 else None


def with_decimal_point(cell: str, mark: str | None) -> str:
    """A sheet's number in the notation of `parse_number`; any other cell as it is."""
    plain = _plain(cell)
    if _EITHER_WAY.fullmatch(plain) and (mark is None or mark not in plain):
        whole, decimal = re.sub("[.,]", "", plain), plain.replace(",", ".")
        raise ValueError(
            f"{cell} could mean {whole} or {decimal}. Leave out the thousands separator, or "
            "add a decimal place."
        )
    return plain.replace(",", ".") if _WITH_COMMA.fullmatch(plain) else cell


def _plain(text: str) -> str:
    text = text.strip().replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-")
    grouped = _GROUPED.fullmatch(text)
    return text.replace(grouped["gap"], "") if grouped else text
