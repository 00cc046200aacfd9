"""Writing one run to the store, and reading it back."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from qnute.errors import StoreError
from qnute.run.run import RunResult
from qnute.run.spec import RunSpec
from qnute.store.atomic import remove_stamps, write_text
from qnute.store.code import code_of
from qnute.store.failures import Failure, remove_failure
from qnute.store.parquet import conform, open_table, table_writer
from qnute.store.run_files import TABLES, stamp_name, values_table
from qnute.store.schemas import SCHEMAS
from qnute.types import Columns

_PRICE_NAMES = {"value": "price", "grid_value": "grid_price", "exact_value": "exact_price"}


@dataclass(frozen=True)
class StoredRun:
    spec_text: str
    summary: dict[str, Any]
    tables: dict[str, pa.Table]  # under the names that a study gives them

    @cached_property
    def spec(self) -> RunSpec:
        """Only this needs the plug-ins that the run used."""
        return RunSpec.from_json(self.spec_text)


def write_run(store: Path, result: RunResult) -> None:
    spec, values = result.spec, result.values
    folder, kind = store / spec.run_id, values_table(spec)
    if kind == "prices":
        values = {_PRICE_NAMES.get(name, name): column for name, column in values.items()}
    else:
        values = values | {f"{name}_imag": column.imag for name, column in values.items()}
    code = code_of(spec)
    notes = {
        "run_id": spec.run_id,
        "spec": spec.to_json(complete=True),
        "summary": result.summary,
        "numerics": code.digest,
    }
    # An earlier result stays whole and stamped until both new tables are on disk.
    staged = {file: folder / f".{file}.new" for file in TABLES}
    try:
        for path, name, columns in zip(
            staged.values(), ("fidelities", kind), (result.fidelities, values), strict=True
        ):
            with table_writer(path, SCHEMAS[name]) as writer:
                table = _table(SCHEMAS[name], spec.run_id, columns)
                writer.add(table)
                writer.notes = notes | {"table": name, "rows": table.num_rows}
        write_text(stamp := folder / ".stamp.new", json.dumps(code.files))
        remove_stamps(folder)
        for file, path in staged.items():
            path.replace(folder / f"{file}.parquet")
        stamp.replace(folder / stamp_name(spec))
    finally:
        for path in staged.values():
            path.unlink(missing_ok=True)
    remove_failure(folder)


def read_run(folder: Path) -> StoredRun:
    remedy = f"To recompute it, delete the folder {folder} and run the study again."
    tables = {}
    for file in TABLES:
        path = folder / f"{file}.parquet"
        with open_table(path, remedy) as (parquet, notes):
            table = conform(parquet.read(use_threads=False), SCHEMAS[notes["table"]])
            tables[notes["table"]] = table
            if table.num_rows != notes["rows"]:
                raise ValueError("its rows are not those that were written")
        run_id = notes.get("run_id") or RunSpec.from_json(notes["spec"]).run_id  # as in format 1
        if run_id != folder.name:
            raise StoreError(f"{path} belongs to the run {run_id}. {remedy}")
    return StoredRun(notes["spec"], notes["summary"], tables)


def failed_run(failure: Failure) -> StoredRun:
    """A row of runs.parquet, and none of the other tables."""
    spec = RunSpec.from_json(failure.spec)
    names = ("fidelities", values_table(spec))
    summary = {"status": "failed", "cause": failure.cause, "classical_help": spec.classical_help}
    return StoredRun(
        spec.to_json(complete=True),
        summary,
        {name: _table(SCHEMAS[name], "", {}) for name in names},
    )


def _table(schema: pa.Schema, run_id: str, columns: Columns) -> pa.Table:
    # Straight from buffers, because pyarrow's converters import pandas if they find it.
    rows = len(columns.get("step", ()))
    offsets = np.arange(rows + 1, dtype=np.int32) * np.int32(len(run_id))
    buffers = {"run_id": [offsets, run_id.encode() * rows]}
    for item in schema:
        if item.name in columns:
            kind = np.int64 if item.type == "int64" else np.float64
            buffers[item.name] = [np.ascontiguousarray(columns[item.name].real, dtype=kind)]
    arrays = [
        pa.Array.from_buffers(item.type, rows, [None, *map(pa.py_buffer, buffers[item.name])])
        if item.name in buffers
        else pa.nulls(rows, item.type)
        for item in schema
    ]
    return pa.Table.from_arrays(arrays, schema=schema)
