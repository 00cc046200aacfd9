"""CSV and TSV as spreadsheets save them, and as people then add comments to them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cache
from typing import Protocol

from qnute.errors import InputError
from qnute.inputs.comments import BROKEN_VALUE
from qnute.inputs.numbers import decimal_mark, parse_number, with_decimal_point

Row = tuple[int, list[str]]  # the line's number, and its cells
Rank = Callable[[list[str]], float]

DELIMITER_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}

MOST_TITLE_ROWS = 200
_QUOTED = r'[ ]*"((?:[^"]|"")*+)"'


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
class Sheet:
    layout: str  # such as "separated by commas"
    titles: list[Row]  # the lines above the header, comments apart
    header: Row
    body: list[Row]  # with numbers in plain notation, and without blank rows and comments
    written: dict[int, list[str]]  # the same rows by line, with numbers as they were written
    doubts: list[str] = field(default_factory=list)


def read_sheet(text: str, name: str, headings: Headings) -> Sheet | None:
    """None if it is empty. The header is the first row that ranks highest."""
    rank = headings.rank
    lines = text.split("\n")
    candidates = {
        delimiter: _top_rows(lines[:MOST_TITLE_ROWS], delimiter, headings)
        for delimiter in DELIMITER_NAMES
    }
    # Of equals, the one that cuts the header up. If none does, the tab wins: in one column, a
    # comma can only be part of a number.
    delimiter = max(
        candidates,
        key=lambda mark: [(rank(cells), len(cells) > 1) for _, cells in candidates[mark][-1:]],
    )
    if not candidates[delimiter]:
        return None
    *titles, header = candidates[delimiter]
    texts = [headings.is_text(title) for title in header[1]]
    notes = [headings.is_note(title) or headings.is_text(title) for title in header[1]]
    written = list(_Body(name, delimiter, notes, texts).rows(lines, header[0]))
    body = with_plain_parameters(written, header[1], headings, name, delimiter)
    layout = "in one column" if len(notes) == 1 else f"separated by {DELIMITER_NAMES[delimiter]}"
    return Sheet(layout, titles, header, body, dict(written))


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells of a line that has no comment. A stray quote stays in its cell."""
    if '"' not in line:
        return [unwrap(cell) for cell in line.split(delimiter)]
    mark = re.escape(delimiter)
    cells = re.finditer(rf"{mark}(?:{_QUOTED} *(?={mark}|$)|([^{mark}]*))", delimiter + line)
    return [unwrap(cell[2] if cell[1] is None else cell[1].replace('""', '"')) for cell in cells]


def with_plain_numbers(rows: list[Row], name: str, delimiter: str) -> list[Row]:
    """With decimal points, and without thousands separators."""
    # Semicolons come from locales in which 1.000 may be a thousand.
    fallback = None if delimiter == ";" else "."
    mark = decimal_mark(cell for _, cells in rows for cell in cells) or fallback
    plain = []
    for line, cells in rows:
        try:
            plain.append((line, [with_decimal_point(cell, mark) for cell in cells]))
        except ValueError as error:
            raise InputError(f"{name}, line {line}: {error}") from None
    return plain


def with_plain_parameters(
    rows: list[Row], header: list[str], headings: Headings, name: str, delimiter: str
) -> list[Row]:
    """As `with_plain_numbers`, but columns of text stay, and say nothing of the decimal mark."""
    texts = {at for at, title in enumerate(header) if headings.is_text(title)}
    masked = [
        (line, ["" if at in texts else cell for at, cell in enumerate(cells)])
        for line, cells in rows
    ]
    plain = with_plain_numbers(masked, name, delimiter)
    return [
        (line, [new or old for new, old in zip(numbers, cells, strict=True)])
        for (line, numbers), (_, cells) in zip(plain, rows, strict=True)
    ]


def unwrap(cell: str) -> str:
    """Spreadsheets keep a cell as text by writing ="…" or a leading apostrophe."""
    cell = cell.strip()
    wrapped = re.fullmatch(r'="(.*)"|\'([^\']*)', cell)
    return cell if wrapped is None else wrapped[1] or wrapped[2] or ""


def _top_rows(lines: list[str], delimiter: str, headings: Headings) -> list[Row]:
    """The titles, and then the header."""
    mark, rank = re.escape(delimiter), headings.rank
    # A # that fills a cell by itself may head a column of row numbers, and is kept for now.
    before_comment = re.compile(rf'(?:(?:^|(?<={mark})) *"?#"? *(?={mark}|$)|[^#])*')

    def cells_of(line: str) -> list[str]:
        whole = split_line(line, delimiter)
        if any("#" in cell and cell != "#" and headings.is_named(cell) for cell in whole):
            return whole
        match = before_comment.match(line)
        return split_line(match[0].rstrip() if match else line, delimiter)

    cut = enumerate(map(cells_of, lines), 1)
    filled = [(number, cells) for number, cells in cut if any(cell.strip('#"') for cell in cells)]
    rows: list[Row] = []
    for at, (number, cells) in enumerate(filled):
        if cells[0] != "#" or _heads_row_numbers(filled, at, rank):
            rows.append((number, cells))
    ranks = [rank(cells) for _, cells in rows]
    return rows[: ranks.index(max(ranks)) + 1] if rows else []


def _heads_row_numbers(rows: list[Row], at: int, rank: Rank) -> bool:
    """Whether a row such as `#,option,strike` is the header, and not a comment near it."""
    below = next((cells for _, cells in rows[at + 1 :] if cells[0] != "#"), [])
    above = any(cells[0] != "#" and rank(cells) > 1 for _, cells in rows[:at])
    return bool(rank(rows[at][1])) and len(below) > 1 and not above and not rank(below)


@dataclass(frozen=True)
class _Body:
    """Cuts up the rows under a header. `csv` cannot, as it would honour quotes in comments."""

    name: str
    delimiter: str
    notes: list[bool]  # for each column, whether it is free text
    texts: list[bool]  # and whether that text is taken whole

    def rows(self, lines: list[str], header_line: int) -> Iterator[Row]:
        text, line, position = "\n".join(lines[header_line:]), header_line + 1, 0
        while position < len(text):
            cells, end = self._row(text, position, line)
            if any(cells):
                yield line, cells
            line += text.count("\n", position, end) + 1
            position = end + 1

    def _row(self, text: str, position: int, line: int) -> tuple[list[str], int]:
        """The cells of the row that starts at `position`, and where it ends."""
        end = _line_end(text, position)
        if self._is_comment(text[position:end]):
            return [], end
        cells: list[str] = []
        quoted_cell, bare_cell = _cell_patterns(self.delimiter)
        while True:
            if quoted := quoted_cell.match(text, position):
                cell, position = quoted[1].replace('""', '"'), quoted.end()
            else:
                bare = bare_cell.match(text, position)
                if bare is None:
                    raise InputError(f"{self.name}, line {line}: is not CSV. Check its quotes.")
                cell = bare[0][: self._comment_start(bare, len(cells))]
                position += len(cell)
            cells.append(unwrap(cell))
            if not text.startswith(self.delimiter, position):
                return cells, _line_end(text, position)
            position += 1

    def _is_comment(self, line: str) -> bool:
        text = line.lstrip(" ").removeprefix('"')  # a spreadsheet quotes a comment with a comma
        if not text.startswith("#") or BROKEN_VALUE.match(text):
            return False
        if not self.notes[0]:
            return True
        # Under a first column of notes, `#1 base,call,0.2` is a row and `# Calls, puts` is not.
        cells = split_line(line, self.delimiter)
        values = [cell for cell, note in zip(cells, self.notes, strict=False) if cell and not note]
        if any(cells[len(self.notes) :]) or not values:
            return True
        is_prose = text.startswith(("# ", "##")) and self.delimiter + " " in text
        return is_prose and not any(map(_is_number, values))

    def _comment_start(self, cell: re.Match[str], column: int) -> int | None:
        """Where in an unquoted cell a comment starts, if one does."""
        if self.texts[column : column + 1] == [True]:
            return None
        if self.notes[column : column + 1] == [True]:
            # The cells after it may be needed.
            is_last = all(self.notes[column:]) and not any(self.texts[column:])
            return cell[0].index("#") if is_last and "#" in cell[0] else None
        for mark in re.finditer("#+", cell[0]):
            before, after = cell[0][: mark.start()], cell[0][mark.end() :]
            if BROKEN_VALUE.match(cell.string, cell.start() + mark.start()):
                continue
            # Names such as `deal #2` and `h#a.txt` keep their #.
            ends_name = not after[:1].strip() or (before[-1:] == " " and not after[0].isdigit())
            if not before.strip() or _is_number(before) or ends_name:
                return mark.start()
        return None


@cache
def _cell_patterns(delimiter: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    """A cell in quotes, which may span lines; and a cell that does not open a quote."""
    mark = re.escape(delimiter)
    return re.compile(rf"{_QUOTED} *(?=[{mark}#\n]|\Z)"), re.compile(rf'(?! *")[^{mark}\n]*')


def _line_end(text: str, position: int) -> int:
    end = text.find("\n", position)
    return len(text) if end < 0 else end


def _is_number(cell: str) -> bool:
    return parse_number(cell.replace(",", ".")) is not None
