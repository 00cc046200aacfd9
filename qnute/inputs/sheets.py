"""CSV and TSV as spreadsheets save them, and as people then add comments to them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

from qnute.errors import InputError
from qnute.inputs.comments import BROKEN_VALUE
from qnute.inputs.numbers import decimal_mark, parse_number, with_decimal_point

Row = tuple[int, list[str]]  # the line's number, and its cells
Rank = Callable[[list[str]], float]

DELIMITER_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}

_MOST_TITLE_ROWS = 200
_QUOTED = r'[ ]*"((?:[^"]|"")*+)"'


@dataclass(frozen=True)
class Sheet:
    delimiter: str
    titles: list[Row]  # the lines above the header, comments apart
    header: Row
    body: list[Row]  # with numbers in plain notation, and without blank rows and comments


def read_sheet(text: str, name: str, rank: Rank, is_note: Callable[[str], bool]) -> Sheet | None:
    """None if it is empty. The header is the first row that ranks highest.

    A column whose header `is_note` holds free text, in which # need not start a comment.
    """
    lines = text.split("\n")
    candidates = {
        delimiter: _top_rows(lines[:_MOST_TITLE_ROWS], delimiter, rank)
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
    notes = [is_note(title) for title in header[1]]
    body = _Body(name, delimiter, notes).rows(lines, header[0])
    return Sheet(delimiter, titles, header, with_plain_numbers(list(body), name, delimiter))


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells of a line that has no comment. A stray quote stays in its cell."""
    if '"' not in line:
        return [_unwrap(cell) for cell in line.split(delimiter)]
    mark = re.escape(delimiter)
    cells = re.finditer(rf"{mark}(?:{_QUOTED} *(?={mark}|$)|([^{mark}]*))", delimiter + line)
    return [_unwrap(cell[2] if cell[1] is None else cell[1].replace('""', '"')) for cell in cells]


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


def _unwrap(cell: str) -> str:
    """Spreadsheets keep a cell as text by writing ="…" or a leading apostrophe."""
    cell = cell.strip()
    wrapped = re.fullmatch(r'="(.*)"|\'([^\']*)', cell)
    return cell if wrapped is None else wrapped[1] or wrapped[2] or ""


def _top_rows(lines: list[str], delimiter: str, rank: Rank) -> list[Row]:
    """The titles, and then the header."""
    mark = re.escape(delimiter)
    # A # that fills a cell by itself may head a column of row numbers, and is kept for now.
    before_comment = re.compile(rf'(?:(?:^|(?<={mark})) *"?#"? *(?={mark}|$)|[^#])*')
    kept = (match[0].rstrip() for line in lines if (match := before_comment.match(line)))
    cut = enumerate((split_line(line, delimiter) for line in kept), 1)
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
            cells.append(_unwrap(cell))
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
        if self.notes[column : column + 1] == [True]:
            is_last = all(self.notes[column:])  # or else the cells after it are needed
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
