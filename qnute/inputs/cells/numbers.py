"""Numbers as people write them."""

import cmath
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
# Fortran marks an exponent with D or Q, and drops the letter when it needs three digits.
_UNSIGNED = r"(?:\d+\.?\d*|\.\d+)(?:[edq][+-]?\d+)?"
_FLOAT = re.compile(rf"[+-]?{_UNSIGNED}", re.IGNORECASE | re.ASCII)
_WITH_BARE_EXPONENT = re.compile(r"([+-]?\d*\.\d+)([+-][1-3]\d\d)", re.ASCII)
_COMPLEX = re.compile(
    rf"(?:(?P<real>[+-]?{_UNSIGNED})(?=[+-]))?"
    rf"(?P<imaginary>\+?-?{_UNSIGNED}|[+-])(?:\*?(?:[ij]|im)| j)",
    re.IGNORECASE | re.ASCII,
)
_EXPONENT_LETTERS = str.maketrans("dDqQ", "eeee")


def parse_float(text: str) -> float | None:
    """A number as C or Fortran prints it, with nothing before or after it."""
    if _FLOAT.fullmatch(text):
        return float(text.translate(_EXPONENT_LETTERS))
    bare = _WITH_BARE_EXPONENT.fullmatch(text)
    return float(f"{bare[1]}e{bare[2]}") if bare else None


def parse_complex(text: str) -> complex | None:
    """A finite real or complex number, such as 4%, 1.5D-3, 1+2j or (1 - 2i)."""
    number: complex | None = parse_float(text) if _FLOAT.fullmatch(text) else _spelt_out(text)
    return complex(number) if number is not None and cmath.isfinite(number) else None


def _spelt_out(text: str) -> complex | None:
    if (exact := parse_number(text)) is not None:
        return float(exact)
    # Spaces may stand beside a sign. Elsewhere they part two numbers, and 1 2 is not 12.
    text = re.sub(r" *([+-]) *", r"\1", _plain(text))
    if wrapped := re.fullmatch(r"([+-]?)\( *([^()]*?) *\)", text):
        inner = parse_complex(wrapped[2])
        return -inner if inner is not None and wrapped[1] == "-" else inner
    if parts := _COMPLEX.fullmatch(text):
        imaginary = parts["imaginary"] + "1" * (parts["imaginary"] in ("+", "-"))
        both = parts["real"] or "0", imaginary.removeprefix("+")
        return complex(*(float(part.translate(_EXPONENT_LETTERS)) for part in both))
    return parse_float(text) if _FLOAT.fullmatch(text) else None


def parse_number(text: str) -> Decimal | None:
    """Exactly, so that 4% and 0.04 give the same float. None if it is no number."""
    text = _plain(text)
    digits = text.removesuffix("%").rstrip()
    if not _NUMBER.fullmatch(digits):
        return None
    return Decimal(digits).scaleb(-2) if digits != text else Decimal(digits)


def parse_cell(cell: str) -> float | None:
    """A real number, with either decimal mark."""
    number = parse_number(cell.replace(",", "."))
    return None if number is None else float(number)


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
