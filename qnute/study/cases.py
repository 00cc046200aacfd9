"""Reading a mapping of parameters, and the lists and sheets of them in `cases` and `exclude`."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from qnute.errors import InputError
from qnute.inputs.sheets import read_rows
from qnute.inputs.text import decode, read_bytes
from qnute.study.definitions import Library
from qnute.study.faults import Faults
from qnute.study.parameters import PARAMETERS
from qnute.study.values import convert, key_name, nearest_key, plain_word

_NOTE_COLUMNS = ("#", "note", "comment", "remark", "description")

Sweep = dict[str, list[Any]]  # each parameter's values; empty if all of them were faulty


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


def read_cases(section: str, content: object, library: Library, faults: Faults) -> list[Sweep]:
    sweeps = []
    with faults.collecting():
        if isinstance(content, str) and content.strip():
            entries = list(_sheet(library.locate(section, content.strip()), faults))
        else:
            entries = list(_listed(section, content, faults))
        if not entries:
            raise InputError(f"{section}: there are no entries. Add one, or remove the key.")
        sweeps = [read_sweep(entry, faults, where) for where, entry in entries]
    return sweeps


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


def _sheet(path: Path, faults: Faults) -> Iterator[tuple[str, dict[str, Any]]]:
    """A header of keys, then one case a row. An empty cell keeps the study's own value."""
    text = decode(read_bytes(path), path.name)
    rows = read_rows(text, path.name, _rank_as_header, _is_note)
    if not rows:
        return
    (line, header), *body = rows
    titled = (
        (title, column) for column, title in enumerate(header) if title and not _is_note(title)
    )
    columns = canonical_keys(titled, faults, f"{path.name}, line {line}: ")
    for line, cells in body:
        where = f"{path.name}, line {line}: "
        filled = {column: cell for column, cell in enumerate(cells) if cell}
        if any(column >= len(header) or not header[column] for column in filled):
            faults.add(
                f"{where}a cell has no header above it. Name its column; or, if the comma is a "
                "decimal comma, put the number in quotes."
            )
        elif cells != header and filled.keys() & columns.values():
            yield where, {name: filled[at] for name, at in columns.items() if at in filled}


def _is_note(title: str) -> bool:
    return plain_word(title).removesuffix("s") in _NOTE_COLUMNS


def _rank_as_header(cells: list[str]) -> int:
    """How many cells are keys, misspelt ones included, provided that most are."""
    titles = [cell for cell in cells if cell and not _is_note(cell)]
    keys = sum(nearest_key(title, 0.85) is not None for title in titles)
    return keys if 2 * keys > len(titles) else 0
