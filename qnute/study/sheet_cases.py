"""A sheet's rows as cases, and the words that say how it was read."""

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from qnute.inputs.library import Library
from qnute.inputs.numbers import parse_number
from qnute.inputs.reading import Reading, counted, excerpt, listed, named_lines, skipped
from qnute.inputs.sheets import Sheet, read_sheet
from qnute.inputs.text import decode, is_in_a_code_page, read_bytes
from qnute.inputs.words import shorten
from qnute.study.faults import Faults
from qnute.study.headings import StudyHeadings, is_unnamed
from qnute.study.keys import nearest_key

_WITH_WORKSHEET = re.compile(r"(.+?\.xls[xm])#(.+)", re.IGNORECASE)
_TOTAL = re.compile(r"(grand |sub-?)?(totals?|sum|average|mean):?", re.IGNORECASE)
_ZIP_MARK = b"PK\x03\x04"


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
    name, sheet = _open(section, source, library, headings)
    if sheet is None:
        return SheetCases(name)
    header_line, header = sheet.header
    index_width = next(
        (
            at
            for at, title in enumerate(header)
            if headings.is_named(title) or not is_unnamed(title)
        ),
        0,
    )
    titled = [(title, at) for at, title in enumerate(header) if title and at >= index_width]
    in_header = f"{name}, line {header_line}: "
    columns = _key_columns(section, titled, headings, faults, in_header)
    labels = headings.label_columns(header, faults, in_header)
    if section == "cases":
        headings.report_missing(header, faults, name)
    cases = SheetCases(name, list(columns), list(labels))
    repeated_headers, without_values, totals = [], [], []
    for line, cells in sheet.body:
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
    index = [cell for _, cells in sheet.body for cell in cells[:index_width] if cell]
    ignored = ["the unnamed first column"] * bool(index)
    ignored += [f"the column {title!r}" for title, _ in titled if headings.is_note(title)]
    remarks = [
        *skipped([line for line, _ in sheet.titles], "a title"),
        *skipped(repeated_headers, "a repeat of the header"),
        *skipped(without_values, "having no values"),
        *skipped(totals, "a total"),
        *_said_of(ignored, "ignored"),
        *(
            f"{header[at]!r} gave {key}"
            for key, at in columns.items()
            if headings.is_named(header[at])
        ),
        *_said_of(list(map(repr, labels)), "kept"),
    ]
    rows = counted(len(cases.entries), "case" if section == "cases" else "exclusion")
    cases.readings.append(Reading(cases.entries, f"{rows}, {sheet.layout}", remarks).sentence(name))
    doubts = [*sheet.doubts, *_doubts(sheet, index, without_values, 0 in labels.values())]
    doubts += [
        f"{remark}. If it is a case, fill in all its cells."
        for remark in skipped(totals, "a total")
    ]
    cases.warnings += [f"{name}: {doubt}" for doubt in doubts]
    return cases


def _open(
    section: str, source: str, library: Library, headings: StudyHeadings
) -> tuple[str, Sheet | None]:
    named = _WITH_WORKSHEET.fullmatch(source)
    path = library.locate(section, named[1] if named else source)
    data = read_bytes(path)
    if not data.startswith(_ZIP_MARK):
        sheet = read_sheet(decode(data, path.name), path.name, headings)
        if sheet and headings.keep and is_in_a_code_page(data):
            sheet.doubts.append(
                "it is not UTF-8, and was read as Windows-1252. If its labels look wrong, save it "
                "as CSV UTF-8."
            )
        return path.name, sheet
    from qnute.inputs.workbooks import read_workbook  # noqa: PLC0415 (slow to import)

    return path.name, read_workbook(data, path.name, named[2].strip() if named else None, headings)


def _key_columns(
    section: str, titled: list[tuple[str, int]], headings: StudyHeadings, faults: Faults, where: str
) -> dict[str, int]:
    columns: dict[str, int] = {}
    for title, at in titled:
        if headings.is_note(title):
            continue
        if (key := headings.key_of(title)) in columns:
            faults.add(f"{where}{key} is given twice, once as {title}. Keep one.")
        elif key is not None:
            columns[key] = at
        elif not headings.is_label(title):
            nearest = nearest_key(title)
            faults.add(
                f"{where}{shorten(title)} is not a known key. "
                + (f"Did you mean {nearest}? " if nearest else "")
                + "Map it to a parameter under `columns`, or "
                + ("list it under `keep` to carry it as a label." if section == "cases" else "")
                + ("remove it; `keep` is for the cases alone." if section != "cases" else "")
            )
    return columns


def _is_total(filled: dict[int, str], keys: Collection[int], labels: Collection[int]) -> bool:
    """A row with all its parameters is a case, even if its ticker is SUM."""
    is_called_so = any(_TOTAL.fullmatch(filled.get(at, "")) for at in labels)
    return is_called_so and not filled.keys() >= set(keys)


def _said_of(items: list[str], participle: str) -> list[str]:
    return [f"{listed(items)} {'was' if len(items) == 1 else 'were'} {participle}"] if items else []


def _doubts(
    sheet: Sheet, index: list[str], without_values: list[int], starts_with_label: bool
) -> Iterator[str]:
    """Whatever was left out, and yet may have been meant as data."""
    numeric = [
        line for line, cells in sheet.titles if any(parse_number(c) is not None for c in cells)
    ]
    for remark in skipped(numeric, "a title, in spite of a number"):
        yield f"{remark}. Cases belong below the header, which is line {sheet.header[0]}."
    for remark in skipped(without_values, "having no values"):
        yield f"{remark}. Fill in a cell to make a case, or start a remark with #."
    mark, role = ("#", "label") if starts_with_label else ("# ", "note")
    if hashed := [line for line, cells in sheet.body if cells[0].startswith(mark)]:
        yield (
            f"the # on {named_lines(hashed)} was read as the start of a {role}, not of a comment. "
            f"To comment rows out, move the column of {role}s to the right."
        )
    if names := [cell for cell in index if not cell.isdigit()]:
        yield (
            f"the first column has no name and was ignored, though it holds {excerpt(names[0])}. "
            "Head it with a key, or with `note`."
        )
