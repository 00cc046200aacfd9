"""Cutting text into cells, as programs save it and as people then add comments to it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from qnute.errors import InputError
from qnute.inputs.cells.grid import (
    BROKEN_VALUE,
    MOST_TITLE_ROWS,
    SEPARATORS,
    Grid,
    Headings,
    Line,
    Row,
    above_data,
    down_to_header,
    is_plain_data,
)
from qnute.inputs.cells.numbers import parse_cell, parse_complex
from qnute.inputs.cells.units import is_row_of_units

_DELIMITER_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas"}
_MOST_LINES_SAMPLED = 200
_QUOTED = r'[ ]*"((?:[^"]|"")*+)"'
# After a number, % is a percent sign unless a space comes before it and text after it.
_COMMENT_MARK = re.compile(r"#+|//|^\s*[%!]|(?<=\s)!|(?<=\s)%(?= *[^\s,;|\"])")


def cut_table(text: str, name: str) -> Grid:
    """Titles and headers have no say in the delimiter, as they may hold any punctuation."""
    lines = [(number, line) for number, line in uncommented_lines(text) if SEPARATORS.sub("", line)]
    sample = [line for _, line in lines[:_MOST_LINES_SAMPLED] if is_plain_data(line)]
    delimiter = _delimiter(sample or [line for _, line in lines[-1:]])
    rows = [(number, _split(line, delimiter)) for number, line in lines]
    titles = above_data(lines, rows)
    rows = rows[len(titles) :]
    if delimiter == "\t" and any(_is_several_cells(cell) for _, cells in rows for cell in cells):
        rows = [(line, [part for cell in row for part in _split(cell, " ")]) for line, row in rows]
    return Grid(name, titles, rows, text, delimiter)


def cut_sheet(text: str, name: str, headings: Headings) -> Grid:
    """The delimiter is the one that makes the most of a header."""
    lines = text.split("\n")
    tops = {mark: _top_rows(lines[:MOST_TITLE_ROWS], mark, headings) for mark in _DELIMITER_NAMES}
    # Of equals, the one that cuts the header up. If none does, the tab wins: in one column, a
    # comma can only be part of a number.
    delimiter = max(
        tops, key=lambda mark: [(headings.rank(row), len(row) > 1) for _, row in tops[mark][-1:]]
    )
    if not tops[delimiter]:
        return Grid(name, [], [])
    header_line, header = tops[delimiter][-1]
    texts = [headings.is_text(title) for title in header]
    notes = [headings.is_note(title) or headings.is_text(title) for title in header]
    rows = list(_Body(name, delimiter, notes, texts).rows(lines, header_line))
    layout = "in one column" if len(header) == 1 else f"separated by {_DELIMITER_NAMES[delimiter]}"
    return Grid(name, tops[delimiter], rows, text, delimiter, layout)


def uncommented_lines(text: str) -> list[Line]:
    """The lines of a file of numbers that hold more than a comment, without their comments."""
    lines = enumerate(map(uncommented, text.split("\n")), 1)
    return [(number, line) for number, line in lines if line.strip()]


def uncommented(line: str) -> str:
    for mark in _COMMENT_MARK.finditer(line):
        if not BROKEN_VALUE.match(line, mark.start()) and not _is_a_unit(mark):
            return line[: mark.start()].rstrip()
    return line


def _is_a_unit(mark: re.Match[str]) -> bool:
    """The % in a header such as `strike % of spot` or `vol in %`, or in the row `%,days`."""
    before, after = mark.string[: mark.start()].strip(), mark.string[mark.end() :]
    if "%" not in mark[0] or re.search(r"\d", before):
        return False
    if not before:
        return after.startswith((",", ";")) and is_row_of_units(re.split("[,;]", after))
    return before.endswith(" in") or bool(re.match(r" *(of |spot|\\)", after, re.IGNORECASE))


def unwrap(cell: str) -> str:
    """Spreadsheets keep a cell as text by writing ="…" or a leading apostrophe."""
    cell = cell.strip()
    wrapped = re.fullmatch(r'="(.*)"|\'([^\']*)', cell)
    return cell if wrapped is None else wrapped[1] or wrapped[2] or ""


def _delimiter(sample: list[str]) -> str:
    text = re.sub(r'"[^"\n]*"', "q", "\n".join(sample))
    for delimiter in ";|":
        if delimiter in text:
            return delimiter
    # A decimal comma has a digit after it, no letter before it, and no point in its number.
    if re.search(r",(?!\d)|[^\d\s+−-],", text) or (" " in text and re.search(r"\.\d+,", text)):
        return ","
    if "\t" in text:
        return "\t"
    if "," not in text or re.search(r"\S +\S", text):
        return " "
    # Nobody writes 5 as 05, so 0,05 is one number with a decimal comma.
    is_column = all(re.fullmatch(r"\s*[+-]?\d+(,\d+)?\s*", line) for line in text.split("\n"))
    return "\t" if is_column and re.search(r",0\d", text) else ","


def _split(line: str, delimiter: str) -> list[str]:
    """The cells of a line that has no comment. A stray quote stays in its cell."""
    if delimiter == " ":  # a complex number in parentheses stays whole, as does a cell in quotes
        words = re.findall(r'\([^()]*\)(?!\S)|"[^"]*"(?!\S)|\S+', line)
        return [word.strip('"') for word in words] or [""]
    if '"' not in line:
        return [unwrap(cell) for cell in line.split(delimiter)]
    mark = re.escape(delimiter)
    cells = re.finditer(rf"{mark}(?:{_QUOTED} *(?={mark}|$)|([^{mark}]*))", delimiter + line)
    return [unwrap(cell[2] if cell[1] is None else cell[1].replace('""', '"')) for cell in cells]


def _is_several_cells(cell: str) -> bool:
    return " " in cell and parse_complex(cell.replace(",", ".")) is None


def _top_rows(lines: list[str], delimiter: str, headings: Headings) -> list[Row]:
    """The titles, and then the header."""
    mark = re.escape(delimiter)
    # A # that fills a cell by itself may head a column of row numbers, and is kept for now.
    before_comment = re.compile(rf'(?:(?:^|(?<={mark})) *"?#"? *(?={mark}|$)|[^#])*')

    def cells_of(line: str) -> list[str]:
        whole = _split(line, delimiter)
        if any("#" in cell and cell != "#" and headings.is_named(cell) for cell in whole):
            return whole
        match = before_comment.match(line)
        return _split(match[0].rstrip() if match else line, delimiter)

    cut = enumerate(map(cells_of, lines), 1)
    filled = [(number, cells) for number, cells in cut if any(cell.strip('#"') for cell in cells)]
    rows = [row for at, row in enumerate(filled) if not _is_remark(filled, at, headings)]
    return down_to_header(rows, headings)


def _is_remark(rows: list[Row], at: int, headings: Headings) -> bool:
    """Whether a row such as `#,option,strike` is a comment near the header, and not the header."""
    if rows[at][1][0] != "#":
        return False
    below = next((cells for _, cells in rows[at + 1 :] if cells[0] != "#"), [])
    above = any(cells[0] != "#" and headings.rank(cells) > 1 for _, cells in rows[:at])
    return above or len(below) < 2 or headings.rank(below) > 0 or not headings.rank(rows[at][1])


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
        mark = re.escape(self.delimiter)
        quoted_cell = re.compile(rf"{_QUOTED} *(?=[{mark}#\n]|\Z)")  # which may span lines
        bare_cell = re.compile(rf'(?! *")[^{mark}\n]*')
        while True:
            if quoted := quoted_cell.match(text, position):
                cell, position = quoted[1].replace('""', '"'), quoted.end()
            elif bare := bare_cell.match(text, position):
                cell = bare[0][: self._comment_start(bare, len(cells))]
                position += len(cell)
            else:
                raise InputError(f"{self.name}, line {line}: is not CSV. Check its quotes.")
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
        cells = _split(line, self.delimiter)
        values = [cell for cell, note in zip(cells, self.notes, strict=False) if cell and not note]
        if any(cells[len(self.notes) :]) or not values:
            return True
        is_prose = text.startswith(("# ", "##")) and self.delimiter + " " in text
        return is_prose and all(parse_cell(value) is None for value in values)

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
            if not before.strip() or parse_cell(before) is not None or ends_name:
                return mark.start()
        return None


def _line_end(text: str, position: int) -> int:
    end = text.find("\n", position)
    return len(text) if end < 0 else end
