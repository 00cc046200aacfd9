"""Matrix Market files, read exactly or refused by line.

SciPy's reader stops at the first character that it does not expect, and so takes 5.0D-01 for 5.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

import numpy as np

from qnute.errors import InputError
from qnute.inputs.cells.grid import Line
from qnute.inputs.cells.numbers import parse_float
from qnute.inputs.reading import Reading, counted, excerpt, named_lines

_BANNER = re.compile(r"^[ \t]*%%? ?MatrixMarket\b(.*)", re.IGNORECASE | re.MULTILINE)
_COMMENT = re.compile(r"[#!]|//|(?<!\S)%|%(?=\s*[^\s\d+.-])")  # but not the % of 5%
_WHOLE = re.compile(r"\+?[0-9]{1,9}")
_LAYOUTS = ("coordinate", "array")
_NUMBERS_IN_FIELD = {
    "real": 1,
    "double": 1,
    "integer": 1,
    "unsigned-integer": 1,
    "complex": 2,
    "pattern": 0,
}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")

Position = tuple[int, int]  # row and column, from 0


@dataclass(frozen=True)
class _Banner:
    layout: str
    field: str
    symmetry: str


class _LineError(Exception):
    """A fault, and the number of the line that it is on."""

    def __init__(self, line: int, fault: str) -> None:
        super().__init__(f"line {line}: {fault}")


def is_matrix_market(text: str) -> bool:
    return _find_banner(text) is not None


@lru_cache(maxsize=2)  # planning a sweep reads its operator and its vector once a run
def read_matrix_market(text: str, name: str) -> Reading:
    """As a sparse matrix."""
    try:
        return _read(text)
    except _LineError as error:
        raise InputError(f"{name}, {error}") from None


def _read(text: str) -> Reading:
    from scipy.sparse import coo_array  # noqa: PLC0415 (slow to import)

    banner = _banner(text)
    stripped = (_COMMENT.split(line, maxsplit=1)[0] for line in text.split("\n"))
    lines = [(number, line) for number, line in enumerate(stripped, 1) if line.strip()]
    if not lines:
        raise _LineError(1, "no line of sizes follows the banner. Copy the file again.")
    size_line, *body = lines
    shape, promised = _sizes(size_line, banner)
    if len(body) != promised:
        raise _LineError(
            body[promised][0] if len(body) > promised else lines[-1][0],
            f"the sizes on line {size_line[0]} call for {promised:,} lines of entries, but there "
            f"are {len(body):,}. Correct the sizes, or copy the file again.",
        )
    entries, repeats = _gather(body, banner, shape)
    if banner.layout == "array":
        entries = {position: value for position, value in entries.items() if value}
    rows, columns = np.array(list(entries), dtype=np.int64).reshape(-1, 2).T
    remarks = []
    if banner.symmetry != "general":
        remarks.append("each entry off the diagonal was mirrored")
    if repeats:
        remarks.append(f"repeated entries were added up ({named_lines(repeats)})")
    return Reading(
        coo_array((np.array(list(entries.values())), (rows, columns)), shape=shape),
        f"a {shape[0]}×{shape[1]} {banner.field} matrix in Matrix Market's {banner.layout} "
        f"format ({banner.symmetry})",
        remarks,
    )


def _find_banner(text: str) -> re.Match[str] | None:
    """One % too few is forgiven, unless the line reads as a comment about the format."""
    for found in _BANNER.finditer(text):
        if "%%" in found[0] or found[1].lower().split()[1:2] in (["coordinate"], ["array"]):
            return found
    return None


def _banner(text: str) -> _Banner:
    found = _find_banner(text)
    line = text.count("\n", 0, found.start()) + 1 if found else 1
    words = _COMMENT.split(found[1])[0].lower().split() if found else []
    choices = (("matrix",), _LAYOUTS, tuple(_NUMBERS_IN_FIELD), _SYMMETRIES)
    if len(words) != 4 or any(
        word not in known for word, known in zip(words, choices, strict=True)
    ):
        form = " ".join("|".join(known) for known in choices)
        raise _LineError(line, f"expected the banner %%MatrixMarket {form}.")
    banner = _Banner(*words[1:])
    if banner.field == "pattern" and (banner.layout == "array" or "skew" in banner.symmetry):
        raise _LineError(
            line, "a pattern has no values, so it cannot be an array or skew-symmetric. Give real."
        )
    return banner


def _sizes(size_line: Line, banner: _Banner) -> tuple[Position, int]:
    """The matrix's shape, and how many entries must follow."""
    line, text = size_line
    words, sparse = text.split(), banner.layout == "coordinate"
    if len(words) != 2 + sparse or not all(map(_WHOLE.fullmatch, words)):
        wanted = "rows, columns and entries" if sparse else "rows and columns"
        raise _LineError(line, f"expected the numbers of {wanted}, not {excerpt(text)}.")
    rows, columns, *entries = map(int, words)
    if not rows * columns:
        raise _LineError(line, "a matrix needs at least one row and one column.")
    if banner.symmetry != "general" and rows != columns:
        raise _LineError(line, f"a {banner.symmetry} matrix must be square. Declare it general.")
    if sparse or banner.symmetry == "general":
        return (rows, columns), entries[0] if sparse else rows * columns
    side = rows - (banner.symmetry == "skew-symmetric")
    return (rows, columns), side * (side + 1) // 2


def _gather(
    body: list[Line], banner: _Banner, shape: Position
) -> tuple[dict[Position, complex], list[int]]:
    """Every entry, mirror images included, and the lines that repeat a position."""
    entries: dict[Position, complex] = {}
    first_lines: dict[Position, int] = {}
    repeats = []
    indices = 2 if banner.layout == "coordinate" else 0
    width, array_order = indices + _NUMBERS_IN_FIELD[banner.field], _array_order(banner, shape)
    for line, text in body:
        words = text.split()
        if len(words) != width:
            raise _LineError(
                line,
                f"{excerpt(text)} is not one entry, which the banner says is "
                f"{counted(width, 'number')}. Correct the line or the banner.",
            )
        row, column = _position(words, shape, line) if indices else next(array_order)
        value = _value(words[indices:], banner.field, line)
        if first_lines.setdefault((row, column), line) != line:
            if banner.field == "pattern":
                raise _LineError(line, f"it repeats line {first_lines[row, column]}. Keep one.")
            repeats.append(line)
        entries[row, column] = entries.get((row, column), 0) + value
        if banner.symmetry == "general":
            continue
        image = _mirror_image(value, banner.symmetry)
        if row == column and image != value:
            raise _LineError(
                line,
                f"a {banner.symmetry} matrix cannot have {value} on its diagonal. Declare it "
                "general, and list both triangles.",
            )
        if row != column and (column, row) in first_lines:
            raise _LineError(
                line,
                f"it mirrors line {first_lines[column, row]}, but a {banner.symmetry} file lists "
                "one triangle only. Keep one of the two, or declare the matrix general.",
            )
        if row != column:
            entries[column, row] = entries.get((column, row), 0) + image
    return entries, repeats


def _mirror_image(value: complex, symmetry: str) -> complex:
    if symmetry == "hermitian":
        return value.conjugate()
    return -value if symmetry == "skew-symmetric" else value


def _array_order(banner: _Banner, shape: Position) -> Iterator[Position]:
    """Down each column in turn; with a symmetry, down its part of the lower triangle."""
    for column in range(shape[1]):
        top = 0 if banner.symmetry == "general" else column + (banner.symmetry == "skew-symmetric")
        yield from ((row, column) for row in range(top, shape[0]))


def _position(words: list[str], shape: Position, line: int) -> Position:
    for word, axis, size in zip(words[:2], ("row", "column"), shape, strict=True):
        if not _WHOLE.fullmatch(word) or not 1 <= int(word) <= size:
            raise _LineError(
                line, f"the {axis} {excerpt(word)} is not allowed; count from 1 to {size}."
            )
    return int(words[0]) - 1, int(words[1]) - 1


def _value(words: list[str], field: str, line: int) -> complex:
    parts = []
    for word in words:
        part = parse_float(word)
        if part is None or not math.isfinite(part):
            raise _LineError(
                line, f"{excerpt(word)} is not a finite number. Write it like -1.5 or 2.5e-3."
            )
        if "integer" in field and not _is_exact_integer(word, part):
            raise _LineError(
                line,
                f"the banner says {field}, but {excerpt(word)} is not an integer that double "
                "precision holds exactly. Write real in the banner.",
            )
        parts.append(part)
    if field == "pattern":
        return 1.0
    return complex(*parts) if field == "complex" else parts[0]


def _is_exact_integer(word: str, value: float) -> bool:
    try:
        return value.is_integer() and Decimal(re.sub("[dDqQ]", "e", word)) == Decimal(value)
    except ArithmeticError:
        return False
