"""Reading a mapping of parameters, and the lists and sheets of them in `cases` and `exclude`."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from qnute.errors import InputError
from qnute.inputs.dates import parse_date
from qnute.inputs.values import convert
from qnute.registry import PARAMETERS
from qnute.study.faults import Faults
from qnute.study.keys import key_name
from qnute.study.ranges import read_span
from qnute.study.settings import DATES
from qnute.study.sheet_cases import SheetCases, SheetContext, read_sheet_cases
from qnute.study.sweeps import Sweep


@dataclass
class Cases:
    """The entries of `cases` or `exclude`. `sheet` stays empty if they were a list."""

    sweeps: list[Sweep] = field(default_factory=list)
    sheet: SheetCases = field(default_factory=SheetCases)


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
    if "expiry" in mapping and "maturity" in mapping:
        faults.add(f"{where}expiry and maturity are both given, and say the same. Keep one.")
    for name, written in mapping.items():
        if name not in PARAMETERS and name not in DATES:
            faults.add(f"{where}{name} belongs at the top of the study. Move it there.")
            continue
        axis = written if isinstance(written, list | tuple) else [written]
        if not axis:
            faults.add(f"{where}{name}: the list is empty. Give a value, or remove the key.")
        values = []
        for item in axis:
            with faults.collecting(where):
                values.append(_read_item(name, item))
        sweep[name] = list(dict.fromkeys(values))
    return sweep


def _read_item(name: str, item: object) -> Any:
    if name in DATES:
        return parse_date(item, name)
    key = PARAMETERS[name]
    return read_span(key, item) if isinstance(item, Mapping) else convert(key, item)


def is_sheet(content: object) -> bool:
    return isinstance(content, str) and bool(content.strip())


def read_cases(section: str, content: object, context: SheetContext, faults: Faults) -> Cases:
    cases = Cases()
    with faults.collecting():
        entries: list[tuple[str, dict[str, Any]]]
        if is_sheet(content):
            sheet = read_sheet_cases(section, str(content).strip(), context, faults)
            places = (f"{sheet.name}, line {line}: " for line in sheet.lines)
            cases.sheet, entries = sheet, list(zip(places, sheet.entries, strict=True))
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
            "the path of a CSV, TSV or .xlsx sheet."
        )
    for number, entry in enumerate(entries, 1):
        where = f"{section}, entry {number}: "
        yield where, canonical_keys(entry.items(), faults, where)
