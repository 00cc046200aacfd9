"""Reading a mapping of parameters, and the lists and sheets of them in `cases` and `exclude`."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qnute.errors import InputError
from qnute.inputs.library import Library
from qnute.inputs.numbers import parse_number
from qnute.inputs.reading import Reading, counted, excerpt, listed, named_lines, skipped
from qnute.inputs.sheets import DELIMITER_NAMES, Sheet, read_sheet
from qnute.inputs.text import decode, read_bytes
from qnute.inputs.values import convert
from qnute.inputs.words import plain_word
from qnute.registry import PARAMETERS
from qnute.study.faults import Faults
from qnute.study.keys import key_name, nearest_key

_NOTE_COLUMNS = ("#", "note", "comment", "remark", "description")

Sweep = dict[str, list[Any]]  # each parameter's values; empty if all of them were faulty


@dataclass
class Cases:
    """The entries of `cases` or `exclude`. All but `sweeps` stay empty unless it is a sheet."""

    sweeps: list[Sweep] = field(default_factory=list)
    sheet_name: str = ""
    columns: list[str] = field(default_factory=list)  # the keys in the header
    lines: list[int] = field(default_factory=list)  # the line of each sweep
    readings: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def canonical_keys(
    items: Iterable[tuple[object, Any]], faults: Faults, where: str = ""
) -> dict[str, Any]:
    """Under their long names. Unknown keys and repeats are faults."""
    named: dict[str, Any] = {}
    for written, value in items:
        with faults.collecting(where):
            name = key_name(written)
            if name in named:
                raise InputError(f"{name} is given twice, once as {written}. Keep one.")
            named[name] = value
    return named


def read_sweep(mapping: Mapping[str, Any], faults: Faults, where: str = "") -> Sweep:
    sweep: Sweep = {}
    for name, written in mapping.items():
        if name not in PARAMETERS:
            faults.add(f"{where}{name} belongs at the top of the study. Move it there.")
            continue
        axis = written if isinstance(written, list | tuple) else [written]
        if not axis:
            faults.add(f"{where}{name}: the list is empty. Give a value, or remove the key.")
        values = []
        for item in axis:
            with faults.collecting(where):
                values.append(convert(PARAMETERS[name], item))
        sweep[name] = list(dict.fromkeys(values))
    return sweep


def read_cases(section: str, content: object, library: Library, faults: Faults) -> Cases:
    cases = Cases()
    with faults.collecting():
        if isinstance(content, str) and content.strip():
            path = library.locate(section, content.strip())
            entries = _sheet(path, section, cases, faults)
        else:
            entries = list(_listed(section, content, faults))
        if not entries:
            raise InputError(f"{section}: there are no entries. Add one, or remove the key.")
        cases.sweeps = [read_sweep(entry, faults, where) for where, entry in entries]
    return cases


def _listed(section: str, content: object, faults: Faults) -> Iterator[tuple[str, dict[str, Any]]]:
    entries = [content] if isinstance(content, dict) else content or []
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(
            f"{section}: expected a list of mappings such as - {{qubits: 4, option: put}}, or "
            "the path of a CSV or TSV sheet."
        )
    for number, entry in enumerate(entries, 1):
        where = f"{section}, entry {number}: "
        yield where, canonical_keys(entry.items(), faults, where)


def _sheet(
    path: Path, section: str, cases: Cases, faults: Faults
) -> list[tuple[str, dict[str, Any]]]:
    """A header of keys, then one case a row. How it was read is noted in `cases`."""
    name = cases.sheet_name = path.name
    sheet = read_sheet(decode(read_bytes(path), name), name, _rank_as_header, _is_note)
    if sheet is None:
        return []
    header_line, header = sheet.header
    index_width = next((at for at, title in enumerate(header) if not _is_unnamed(title)), 0)
    titled = [(title, at) for at, title in enumerate(header) if title and at >= index_width]
    keyed = [(title, at) for title, at in titled if not _is_note(title)]
    columns = canonical_keys(keyed, faults, f"{name}, line {header_line}: ")
    cases.columns = list(columns)
    entries, repeated_headers, without_values = [], [], []
    for line, cells in sheet.body:
        where = f"{name}, line {line}: "
        filled = {at: cell for at, cell in enumerate(cells) if cell and at >= index_width}
        if any(at >= len(header) or not header[at] for at in filled):
            faults.add(
                f"{where}a cell has no header above it. Name its column; or, if the comma is a "
                "decimal comma, put the number in quotes."
            )
        elif cells == header:
            repeated_headers.append(line)
        elif filled.keys().isdisjoint(columns.values()):
            without_values.append(line)
        else:
            entries.append(
                (where, {key: filled[at] for key, at in columns.items() if at in filled})
            )
            cases.lines.append(line)
    index = [cell for _, cells in sheet.body for cell in cells[:index_width] if cell]
    ignored = ["the unnamed first column"] * bool(index)
    ignored += [f"the column {title!r}" for title, _ in titled if _is_note(title)]
    layout = (
        "in one column" if len(header) == 1 else f"separated by {DELIMITER_NAMES[sheet.delimiter]}"
    )
    remarks = [
        *skipped([line for line, _ in sheet.titles], "a title"),
        *skipped(repeated_headers, "a repeat of the header"),
        *skipped(without_values, "having no values"),
        *(
            [f"{listed(ignored)} {'was' if len(ignored) == 1 else 'were'} ignored"]
            if ignored
            else []
        ),
    ]
    rows = counted(len(entries), "case" if section == "cases" else "exclusion")
    cases.readings.append(Reading(entries, f"{rows}, {layout}", remarks).sentence(name))
    cases.warnings += [f"{name}: {doubt}" for doubt in _doubts(sheet, index, without_values)]
    return entries


def _doubts(sheet: Sheet, index: list[str], without_values: list[int]) -> Iterator[str]:
    """Whatever was left out, and yet may have been meant as data."""
    numeric = [
        line for line, cells in sheet.titles if any(parse_number(c) is not None for c in cells)
    ]
    for remark in skipped(numeric, "a title, in spite of a number"):
        yield f"{remark}. Cases belong below the header, which is line {sheet.header[0]}."
    for remark in skipped(without_values, "having no values"):
        yield f"{remark}. Fill in a cell to make a case, or start a remark with #."
    if hashed := [line for line, cells in sheet.body if cells[0].startswith("# ")]:
        yield (
            f"the # on {named_lines(hashed)} was read as the start of a note, not of a comment. "
            "To comment rows out, move the column of notes to the right."
        )
    if names := [cell for cell in index if not cell.isdigit()]:
        yield (
            f"the first column has no name and was ignored, though it holds {excerpt(names[0])}. "
            "Head it with a key, or with `note`."
        )


def _is_unnamed(title: str) -> bool:
    """pandas writes its index without a name, and calls it `Unnamed: 0` on reading it back."""
    return not title or bool(re.fullmatch(r"Unnamed: \d+(\.\d+)?", title))


def _is_note(title: str) -> bool:
    return plain_word(title).removesuffix("s") in _NOTE_COLUMNS


def _rank_as_header(cells: list[str]) -> int:
    """How many cells are keys, misspelt ones included, provided that most are."""
    titles = [cell for cell in cells if not _is_unnamed(cell) and not _is_note(cell)]
    keys = sum(nearest_key(title, 0.85) is not None for title in titles)
    return keys if 2 * keys > len(titles) else 0
