"""A study's results as a small CSV file: its table of runs, and checksums of its other tables."""

import csv
import io
from pathlib import Path

import numpy as np

from qnute.analysis.comparison.folder import Folder
from qnute.analysis.comparison.rounding import TOLERANCE, Rounding
from qnute.analysis.comparison.side import ROW_TABLES, Numbers, Side
from qnute.analysis.formatting import for_spreadsheet
from qnute.errors import StoreError
from qnute.inputs.words import format_value
from qnute.problems.options.events import BOUNDARY
from qnute.store.atomic import write_text
from qnute.types import Array

_MARK = "# Kept by qnute compare"


class Kept(Side):
    def __init__(self, path: Path) -> None:
        try:
            with path.open(encoding="utf-8-sig", newline="") as file:
                (mark, *versions), names, *lines = filter(any, csv.reader(file))
            if mark != _MARK:
                raise ValueError
            rows = [dict(zip(names, map(_unescaped, line), strict=True)) for line in lines]
        except (ValueError, csv.Error):
            raise StoreError(
                f"{path} is not a whole table from `qnute compare --keep`. Give one, or the "
                "folder of a study, such as results/paper."
            ) from None
        super().__init__(path, names, rows)
        self.versions = dict(version.partition(" ")[::2] for version in versions if version)
        self.columns = {}
        for table, name in map(_table_and_column, self._result_names):
            self.columns.setdefault(table, []).append(name)

    def numbers(self, run_id: str) -> Numbers:
        numbers: Numbers = {"runs": {}}
        for heading, value in self.results(run_id).items():
            table, name = _table_and_column(heading)
            numbers.setdefault(table, {})[name] = value
        return numbers


def keep(folder: Folder, path: Path) -> None:
    headings = {
        (table, name): name if table == "runs" else f"{table}.{name}"
        for table, names in folder.columns.items()
        for name in names
    }
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([_MARK, *map(" ".join, folder.versions.items())])
    writer.writerow(["run_id", *folder.parameter_names, "status", *headings.values()])
    for run_id, row in folder.rows.items():
        numbers = folder.numbers(run_id)
        numbers = summed(numbers, Rounding(numbers, row.get("rescale"), TOLERANCE))
        values = (numbers.get(table, {}).get(name, [None])[0] for table, name in headings)
        parameters = map(for_spreadsheet, folder.parameters(run_id).values())
        writer.writerow(
            [run_id, *parameters, row["status"], *(format_value(it, "") for it in values)]
        )
    write_text(path, text.getvalue())


def summed(numbers: Numbers, rounding: Rounding) -> Numbers:
    """With a checksum in place of each column of steps or points."""
    return {"runs": numbers["runs"]} | {
        table: {
            name: _checksum(name, column, rounding.floor(table, name), rounding.weight(table, name))
            for name, column in numbers[table].items()
        }
        for table in ROW_TABLES
        if table in numbers
    }


def _checksum(name: str, column: Array, floor: Array | float, weight: Array) -> Array:
    """A sum that rounding hardly moves, unlike a hash, and that any one changed number does.

    Each term moves by its number's relative change, and the logarithm shows a change of unit.
    With scrambled signs, the sum over √rows moves by about the root mean square of those changes.
    """
    if name in BOUNDARY:
        column = np.nan_to_num(column, nan=-1.0)
    rows = np.arange(1, len(column) + 1, dtype=np.uint64)
    signs = 1.0 - 2.0 * (rows * rows * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(63))
    unit = np.where(floor, floor, np.where(column, np.abs(column), 1))
    terms = np.arcsinh(column / unit) + np.log(unit)
    return np.array([(signs * weight * terms).sum() / np.sqrt(len(column))])


def _table_and_column(heading: str) -> tuple[str, str]:
    table, dot, name = heading.partition(".")
    return (table, name) if dot and table in ROW_TABLES else ("runs", heading)


def _unescaped(cell: str) -> str | None:
    return cell[1:] if cell and for_spreadsheet(cell[1:]) == cell else cell or None
