"""A sheet's rows as cases, and the words that say how it was read."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace

from qnute.inputs.cells.files import is_in_a_code_page, read_unpacked
from qnute.inputs.cells.grid import Grid
from qnute.inputs.cells.numbers import parse_number
from qnute.inputs.cells.reader import read_cells
from qnute.inputs.cells.units import says
from qnute.inputs.library import Library
from qnute.inputs.reading import Reading, counted, excerpt, listed, named_lines, skipped
from qnute.inputs.words import plain_word
from qnute.study.faults import Faults
from qnute.study.headings import StudyHeadings
from qnute.study.sheet_layout import Layout, read_layout
from qnute.study.sides import SIDES

_WITH_WORKSHEET = re.compile(r"(.+?\.xls[xm])#(.+)", re.IGNORECASE)
_TOTAL = re.compile(r"(grand |sub-?)?(totals?|sum|average|mean):?", re.IGNORECASE)
_NO_QUOTE = re.compile(r"[-–—]*|n/?a|nan", re.IGNORECASE)
_NO_VALUES, _A_TOTAL = "having no values", "a total"


@dataclass(frozen=True)
class SheetContext:
    """What the rest of a study has to say about its sheets."""

    library: Library
    headings: StudyHeadings
    problems: Sequence[str]  # of the rows that name none


@dataclass
class SheetCases:
    name: str = ""
    keys: list[str] = field(default_factory=list)  # those in the header
    kept: list[str] = field(default_factory=list)  # the headings of the labels
    # These three have one item for each case.
    entries: list[dict[str, str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    labels: list[list[str]] = field(default_factory=list)
    is_of_puts: bool = False  # as headings say, though no row gives its option
    readings: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_sheet_cases(
    section: str, source: str, context: SheetContext, faults: Faults
) -> SheetCases:
    """A header, then one case a row. Only `cases` must have every heading that the study names."""
    headings = context.headings
    sheet = _open(section, source, context.library, headings)
    name, header = sheet.name, sheet.header
    if not header:
        return SheetCases(name)
    layout = read_layout(section, sheet, headings, faults)
    if section == "cases":
        headings.report_missing(header, faults, name)
    keys = list(dict.fromkeys(column.key for column in layout.columns.values()))
    cases = SheetCases(
        name, keys, [kept for kept in headings.keep if kept in layout.labels.values()]
    )
    left_out: dict[str, list[int]] = defaultdict(list)  # lines, by what they were taken for
    converted: set[int] = set()  # the columns that were in another unit
    for line, filled, side in _rows_of_cases(sheet, layout, left_out, faults):
        written = dict(enumerate(sheet.written[line]))
        own = {at: layout.columns[at] for at in layout.on(side, layout.columns) if at in filled}
        problems = [plain_word(filled[at]) for at in own if own[at].key == "problem"]
        entry = {"option": side} if side else {}
        for at, column in own.items():
            shown = written[at] + sheet.format_units.get((line, at), "")
            with faults.collecting(f"{name}, line {line}: "):
                entry[column.key] = column.value(filled[at], shown, problems or context.problems)
                converted |= {at} if entry[column.key] != filled[at] else set()
        labels = {layout.labels[at]: written.get(at, "") for at in layout.on(side, layout.labels)}
        cases.entries.append(entry)
        cases.lines.append(line)
        cases.labels.append([labels.get(kept, "") for kept in cases.kept])
    index = [cell for _, cells in sheet.rows for cell in cells[: layout.index_width] if cell]
    remarks = [
        *skipped([line for line, _ in sheet.titles[:-1]], "a title"),
        *(remark for role, lines in left_out.items() for remark in skipped(lines, role)),
        *_remarks_on_columns(header, layout, headings, bool(index), converted),
        *_said_of(list(map(repr, cases.kept)), "kept"),
    ]
    rows = counted(len(cases.entries), "case" if section == "cases" else "exclusion")
    cases.readings.append(Reading(cases.entries, f"{rows}, {sheet.layout}", remarks).sentence(name))
    doubts = [*sheet.doubts, *_doubts(sheet, index, left_out, 0 in layout.labels)]
    for at, column in layout.columns.items():
        cells = [cell for line in cases.lines for cell in sheet.written[line][at : at + 1]]
        with faults.collecting(f"{name}: "):
            doubts += filter(None, [column.doubt(cells)])
    cases.warnings += [f"{name}: {doubt}" for doubt in doubts]
    if layout.order == ("",) and "option" not in keys:
        used = " ".join(header[at] for at in layout.columns)
        cases.is_of_puts = says(used, "puts?") and not says(used, "calls?")
    return cases


def _rows_of_cases(
    sheet: Grid, layout: Layout, left_out: dict[str, list[int]], faults: Faults
) -> Iterator[tuple[int, dict[int, str], str]]:
    """The line, the filled cells and the side of each case. Other lines go into `left_out`."""
    header = sheet.header
    for line, cells in sheet.rows:
        filled = {at: cell for at, cell in enumerate(cells) if cell and at >= layout.index_width}
        if any(at >= len(header) or not header[at] for at in filled):
            faults.add(
                f"{sheet.name}, line {line}: a cell has no header above it. Name its column; or, "
                "if the comma is a decimal comma, put the number in quotes."
            )
        elif line == layout.units_line:
            left_out["a row of units"].append(line)
        elif cells == header:
            left_out["a repeat of the header"].append(line)
        elif filled.keys().isdisjoint(layout.columns):
            left_out[_NO_VALUES].append(line)
        elif _is_total(filled, layout.columns, layout.labels):
            left_out[_A_TOTAL].append(line)
        else:
            for side in layout.order:
                if _is_unquoted(filled, layout, side):
                    left_out[f"having no {side}"].append(line)
                else:
                    yield line, filled, side


def _is_unquoted(filled: dict[int, str], layout: Layout, side: str) -> bool:
    """Whether a chain's row has no value for one side. For none, exchanges may write an IV of 0."""
    own = [(at, each.key) for at, each in layout.columns.items() if layout.sides.get(at) == side]
    return bool(own) and all(
        _NO_QUOTE.fullmatch(cell := filled.get(at, ""))
        or (key == "volatility" and parse_number(cell) == 0)
        for at, key in own
    )


def _remarks_on_columns(
    header: list[str], layout: Layout, headings: StudyHeadings, has_index: bool, converted: set[int]
) -> Iterator[str]:
    notes = dict.fromkeys(title for title in header if title and headings.is_note(title))
    ignored = ["the unnamed first column"] * has_index + [f"the column {note!r}" for note in notes]
    yield from _said_of(ignored, "ignored")
    if len(layout.order) > 1:
        yield "each row gave a call and a put"
    for at, column in layout.columns.items():
        if at in converted or at in layout.sides or headings.is_named(header[at]) or column.unit:
            unit = column.unit.name if column.unit else "its cells' own units"
            whose = f"the {layout.sides[at]}s' " if at in layout.sides else ""
            place = f" in column {at + 1}" * bool(whose)
            source = f", converted from {unit}" * (at in converted)
            yield f"{header[at]!r}{place} gave {whose}{column.key}{source}"


def _open(section: str, source: str, library: Library, headings: StudyHeadings) -> Grid:
    named = _WITH_WORKSHEET.fullmatch(source)
    path = library.locate(section, named[1] if named else source)
    data = read_unpacked(path)
    sheet = read_cells(data, path.name, headings, named[2].strip() if named else None)
    if sheet.delimiter and headings.keep and is_in_a_code_page(data):
        doubt = "it is not UTF-8, and was read as Windows-1252. If its labels look wrong, save it"
        return replace(sheet, doubts=(f"{doubt} as CSV UTF-8.",))
    return sheet


def _is_total(filled: dict[int, str], keys: Collection[int], labels: Collection[int]) -> bool:
    """A row with all its parameters is a case, even if its ticker is SUM."""
    is_called_so = any(_TOTAL.fullmatch(filled.get(at, "")) for at in labels)
    return is_called_so and not filled.keys() >= set(keys)


def _said_of(items: list[str], participle: str) -> list[str]:
    return [f"{listed(items)} {'was' if len(items) == 1 else 'were'} {participle}"] if items else []


def _doubts(
    sheet: Grid, index: list[str], left_out: dict[str, list[int]], starts_with_label: bool
) -> Iterator[str]:
    """Whatever was left out, and yet may have been meant as data."""
    *titles, (header_line, _) = sheet.titles
    numeric = [line for line, cells in titles if any(parse_number(c) is not None for c in cells)]
    for remark in skipped(numeric, "a title, in spite of a number"):
        yield f"{remark}. Cases belong below the header, which is line {header_line}."
    for remark in skipped(left_out[_NO_VALUES], _NO_VALUES):
        yield f"{remark}. Fill in a cell to make a case, or start a remark with #."
    for remark in skipped(left_out[_A_TOTAL], _A_TOTAL):
        yield f"{remark}. If it is a case, fill in all its cells."
    for side in SIDES:
        if lines := left_out[f"having no {side}"]:
            yield f"no {side} came from {named_lines(lines)}, where that side has no values."
    mark, role = ("#", "label") if starts_with_label else ("# ", "note")
    if hashed := [line for line, cells in sheet.rows if cells[0].startswith(mark)]:
        yield (
            f"the # on {named_lines(hashed)} was read as the start of a {role}, not of a comment. "
            f"To comment rows out, move the column of {role}s to the right."
        )
    if names := [cell for cell in index if not cell.isdigit()]:
        yield (
            f"the first column has no name and was ignored, though it holds {excerpt(names[0])}. "
            "Head it with a key, or with `note`."
        )
