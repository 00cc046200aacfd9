"""Rows of cells, and where among them the titles end."""

import re
from dataclasses import dataclass, field
from typing import Protocol

from qnute.inputs.cells.numbers import parse_complex

Line = tuple[int, str]  # its number in the file, and its text
Row = tuple[int, list[str]]  # the line's number, and its cells

MOST_TITLE_ROWS = 200
_LONGEST_TITLE = 500  # characters. No more are searched for what a title states

LABEL = re.compile("[IXYZ]+", re.IGNORECASE | re.ASCII)  # of a Pauli string
SEPARATORS = re.compile(r"[\s,;|\"'=]+")
# A spreadsheet's #N/A or #DIV/0! is a broken value, and its row must not vanish. So is the
# ##### of a narrow column, unless it stands alone on its line as a rule.
BROKEN_VALUE = re.compile(
    r"#(N/?[ABDV]|[¡¿]?[A-Z][A-Z/0]+[!?])(?=[\s,;|\"]|$)|#{3,}(?=[,;|\t])|(?<=[,;|\t])#{3,}$",
    re.MULTILINE,
)
_LIKE_A_NUMBER = re.compile(r"\(?[+−–-]?(\.?\d|nan$|inf(inity)?$)", re.IGNORECASE)
_DATE_OR_SIZE = re.compile(r"\d+([-/.])\d+\1\d+(T.*)?|\d+[x×]\d+")


class Headings(Protocol):
    """What the reader of a sheet has to be told about its headings."""

    def rank(self, cells: list[str]) -> float:
        """How much a row looks like the header."""

    def is_named(self, title: str) -> bool:
        """Whether it was asked for by name, so that a # in it starts no comment."""

    def is_note(self, title: str) -> bool:
        """Whether it heads free text that is ignored, in which # need not start a comment."""

    def is_text(self, title: str) -> bool:
        """Whether its cells are left as they are, even those that look like numbers or comments."""


@dataclass(frozen=True)
class Grid:
    name: str
    titles: list[Row]  # the lines above the rows. If there is a header, it is the last
    rows: list[Row]  # without blank lines and comments
    text: str = ""  # all that the file says, comments included
    delimiter: str = ""  # a workbook has none
    layout: str = ""  # such as "separated by commas", or "from the worksheet 'Calls'"
    # A workbook's numbers by line and column. They have no decimal mark to guess at.
    stored: dict[tuple[int, int], str] = field(default_factory=dict)
    written: dict[int, list[str]] = field(default_factory=dict)  # each row, in its own notation
    format_units: dict[tuple[int, int], str] = field(default_factory=dict)  # as `d` in 0"d"
    worksheet: str = ""
    top: list[Line] = field(default_factory=list)  # the first lines, with comments
    remarks: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()

    @property
    def header(self) -> list[str]:
        return self.titles[-1][1] if self.titles else []

    def preamble(self, line: int) -> list[str]:
        """Whatever is written above a line, comments included, and then the worksheet's name."""
        return [text[:_LONGEST_TITLE] for at, text in self.top if at < line] + [self.worksheet]


def down_to_header(rows: list[Row], headings: Headings) -> list[Row]:
    """A sheet's titles and its header, which is the first row that ranks highest."""
    ranks = [headings.rank(cells) for _, cells in rows[:MOST_TITLE_ROWS]]
    return rows[: ranks.index(max(ranks)) + 1] if rows else []


def above_data(lines: list[Line], rows: list[Row]) -> list[Row]:
    """A table's titles, which end at the first row with a number or a Pauli label."""
    for at, (_, text) in enumerate(lines):
        if _holds_data(text, rows[at][1]) and not _is_pandas_header(rows[at : at + 2]):
            return rows[:at]
    return rows


def is_plain_data(text: str) -> bool:
    """Whether a line holds only numbers and labels, whatever sets them apart."""
    words = [word for word in SEPARATORS.split(text) if word and not LABEL.fullmatch(word)]
    words = [word for word in words if word.strip("+-%")]  # a sign may stand apart
    return bool(words) and all(
        (_LIKE_A_NUMBER.match(word) or BROKEN_VALUE.match(word))
        and not _DATE_OR_SIZE.fullmatch(word)
        for word in words
    )


def _holds_data(text: str, cells: list[str]) -> bool:
    """One number is enough, so that a mistyped first row is an error and not a title."""
    return (
        is_plain_data(text)
        or any(
            parse_complex(cell.replace(",", ".")) is not None or re.fullmatch("[IXYZ]{2,}", cell)
            for cell in cells
        )
        or _starts_with_number(text)
    )


def _starts_with_number(text: str) -> bool:
    """A decimal or a sign sets `0.5 abc` apart from a title such as `2 qubits`."""
    word, *others = SEPARATORS.split(text.strip())
    return len(others) < 2 and not word.isdigit() and parse_complex(word) is not None


def _is_pandas_header(rows: list[Row]) -> bool:
    """Whether the first of two rows is `,0,1` above an index, and not numbers beside a margin."""
    top, below = rows[0][1], rows[-1][1]
    return bool(below[0]) and top == ["", *map(str, range(len(below) - 1))]
