"""The exercise boundary as a table: where it starts to pay to exercise, by calendar time."""

import csv
import io

import pyarrow as pa

from qnute.analysis.catalog import BOUNDARY_TABLE
from qnute.analysis.formatting import for_spreadsheet
from qnute.analysis.study_data import Row, StudyData, own_result
from qnute.analysis.table_rows import key_columns
from qnute.store.atomic import write_text
from qnute.store.boundaries import exercise_boundary


def exercisable(data: StudyData) -> list[Row]:
    return [run for run in data.runs if own_result(run, "exercise") in ("american", "bermudan")]


def boundaries_of(data: StudyData, runs: list[Row]) -> pa.Table:
    return exercise_boundary(data.rows_of("fidelities", runs))


def write_boundaries(data: StudyData) -> None:
    if not (runs := {run["run_id"]: run for run in exercisable(data)}):
        return
    table, stream = boundaries_of(data, list(runs.values())), io.StringIO()
    writer, keys = csv.writer(stream, lineterminator="\n"), [*key_columns(data), "classical_help"]
    writer.writerow([*keys, *table.schema.names])
    for point in table.to_pylist():
        row = [*(runs[point["run_id"]][name] for name in keys), *point.values()]
        writer.writerow([for_spreadsheet(cell) if isinstance(cell, str) else cell for cell in row])
    write_text(data.folder / BOUNDARY_TABLE, stream.getvalue())
