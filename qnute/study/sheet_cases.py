"""A sheet's rows as cases, and the words that say how it was read."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace

from qnute.inputs.cells.files import is_in_a_code_page, read_unpacked
from qnute.inputs.cells.grid import Grid
from qnute.inputs.cells.numbers import parse_number
from qnute.inputs.cells.reader import read_cells
from qnute.inputs.library import Library
from qnute.inputs.reading import Reading, counted, excerpt, listed, named_lines, skipped
from qnute.inputs.words import shorten
from qnute.study.faults import Faults
from qnute.study.headings import StudyHeadings, is_unnamed
from qnute.study.keys import nearest_key

_WITH_WORKSHEET = re.compile(r"(.+?\.xls[xm])#(.+)", re.IGNORECASE)
_TOTAL = re.compile(r"(grand |sub-?)?(totals?|sum|average|mean):?", re.IGNORECASE)


@dataclass
class SheetCases:
    name: str = ""
    keys: list[str] = field(default_factory=list)  # those in the header
    kept: list[str] = field(default_factory=list)  # the headings of the labels
    # These three have one item for each case.
    entries: list[dict[str, str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    labels: list[list[str]] = field(default_factory=list)
    readings: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_sheet_cases(
    section: str, source: str, library: Library, headings: StudyHeadings, faults: Faults
) -> SheetCases:
    """A header, then one case a row. Only `cases` must have every heading that the study names."""
    sheet = _open(section, source, library, headings)
    name = sheet.name
    if not sheet.header:
        return SheetCases(name)
    *titles, (header_line, header) = sheet.titles
    has_name = [headings.is_named(title) or not is_unnamed(title) for title in header]
    index_width = has_name.index(True) if any(has_name) else 0
    titled = [(title, at) for at, title in enumerate(header) if title and at >= index_width]
    in_header = f"{name}, line {header_line}: "
    columns = _key_columns(section, titled, headings, faults, in_header)
    labels = headings.label_columns(header, faults, in_header)
    if section == "cases":
        headings.report_missing(header, faults, name)
    cases = SheetCases(name, list(columns), list(labels))
    repeated_headers, without_values, totals = [], [], []
    for line, cells in sheet.rows:
        filled = {at: cell for at, cell in enumerate(cells) if cell and at >= index_width}
        if any(at >= len(header) or not header[at] for at in filled):
            faults.add(
                f"{name}, line {line}: a cell has no header above it. Name its column; or, if the "
                "comma is a decimal comma, put the number in quotes."
            )
        elif cells == header:
            repeated_headers.append(line)
        elif filled.keys().isdisjoint(columns.values()):
            without_values.append(line)
        elif _is_total(filled, columns.values(), labels.values()):
            totals.append(line)
        else:
            written = dict(enumerate(sheet.written[line]))
            cases.entries.append({key: filled[at] for key, at in columns.items() if at in filled})
            cases.lines.append(line)
            cases.labels.append([written.get(at, "") for at in labels.values()])
    index = [cell for _, cells in sheet.rows for cell in cells[:index_width] if cell]
    ignored = ["the unnamed first column"] * bool(index)
    ignored += [f"the column {title!r}" for title, _ in titled if headings.is_note(title)]
    mapped = [(key, at) for key, at in columns.items() if headings.is_named(header[at])]
    remarks = [
        *skipped([line for line, _ in titles], "a title"),
        *skipped(repeated_headers, "a repeat of the header"),
        *skipped(without_values, "having no values"),
        *skipped(totals, "a total"),
        *_said_of(ignored, "ignored"),
        *(f"{header[at]!r} gave {key}" for key, at in mapped),
        *_said_of(list(map(repr, labels)), "kept"),
    ]
    rows = counted(len(cases.entries), "case" if section == "cases" else "exclusion")
    cases.readings.append(Reading(cases.entries, f"{rows}, {sheet.layout}", remarks).sentence(name))
    doubts = [*sheet.doubts, *_doubts(sheet, index, without_values, 0 in labels.values())]
    remedy = "If it is a case, fill in all its cells."
    doubts += [f"{remark}. {remedy}" for remark in skipped(totals, "a total")]
    cases.warnings += [f"{name}: {doubt}" for doubt in doubts]
    return cases


def _open(section: str, source: str, library: Library, headings: StudyHeadings) -> Grid:
    named = _WITH_WORKSHEET.fullmatch(source)
    path = library.locate(section, named[1] if named else source)
    data = read_unpacked(path)
    sheet = read_cells(data, path.name, headings, named[2].strip() if named else None)
    if sheet.delimiter and headings.keep and is_in_a_code_page(data):
        doubt = "it is not UTF-8, and was read as Windows-1252. If its labels look wrong, save it"
        return replace(sheet, doubts=(f"{doubt} as CSV UTF-8.",))
    return sheet


def _key_columns(
    section: str, titled: list[tuple[str, int]], headings: StudyHeadings, faults: Faults, where: str
) -> dict[str, int]:
    keeping = "list it under `keep` to carry it as a label"
    removing = "remove it; `keep` is for the cases alone"
    columns: dict[str, int] = {}
    for title, at in titled:
        if headings.is_note(title):
            continue
        if (key := headings.key_of(title)) in columns:
            faults.add(f"{where}{key} is given twice, once as {title}. Keep one.")
        elif key is not None:
            columns[key] = at
        elif not headings.is_label(title):
            guess = f"Did you mean {nearest}? " if (nearest := nearest_key(title)) else ""
            faults.add(
                f"{where}{shorten(title)} is not a known key. {guess}Map it to a parameter under "
                f"`columns`, or {keeping if section == 'cases' else removing}."
            )
    return columns


def _is_total(filled: dict[int, str], keys: Collection[int], labels: Collection[int]) -> bool:
    """A row with all its parameters is a case, even if its ticker is SUM."""
    is_called_so = any(_TOTAL.fullmatch(filled.get(at, "")) for at in labels)
    return is_called_so and not filled.keys() >= set(keys)


def _said_of(items: list[str], participle: str) -> list[str]:
    return [f"{listed(items)} {'was' if len(items) == 1 else 'were'} {participle}"] if items else []


def _doubts(
    sheet: Grid, index: list[str], without_values: list[int], starts_with_label: bool
) -> Iterator[str]:
    """Whatever was left out, and yet may have been meant as data."""
    *titles, (header_line, _) = sheet.titles
    numeric = [line for line, cells in titles if any(parse_number(c) is not None for c in cells)]
    for remark in skipped(numeric, "a title, in spite of a number"):
        yield f"{remark}. Cases belong below the header, which is line {header_line}."
    for remark in skipped(without_values, "having no values"):
        yield f"{remark}. Fill in a cell to make a case, or start a remark with #."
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
