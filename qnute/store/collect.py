"""Gathering a study's runs into its tables, one run at a time."""

import hashlib
import json
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pyarrow as pa

from qnute.registry import PARAMETERS
from qnute.store.parquet import TableWriter, table_writer
from qnute.store.runs import StoredRun
from qnute.store.schemas import SCHEMAS, label_names, runs_schema
from qnute.study.axes import AxisFinder
from qnute.study.case_table import CaseTable

_ROWS_AT_ONCE = 256


def write_study(
    runs: Iterable[StoredRun], study_folder: Path, cases: CaseTable | None = None
) -> None:
    axes, schemas = AxisFinder(), SCHEMAS | {"runs": runs_schema()}
    content = hashlib.sha256()  # tells tables that belong together
    rows: list[dict[str, Any]] = []
    writers: dict[str, TableWriter] = {}
    with ExitStack() as stack:

        def writer(name: str) -> TableWriter:
            if name not in writers:
                path = study_folder / f"{name}.parquet"
                writers[name] = stack.enter_context(table_writer(path, schemas[name]))
            return writers[name]

        for run in runs:
            if len(rows) == _ROWS_AT_ONCE:
                writer("runs").add(pa.Table.from_pylist(rows, schemas["runs"]))
                rows = []
            for name, table in run.tables.items():
                writer(name).add(table)
            axes.add(run.spec)
            rows.append(_row(run))
            content.update(repr(rows[-1]).encode())
        writer("runs").add(pa.Table.from_pylist(rows, schemas["runs"]))
        if cases:
            table = _cases_table(cases)
            schemas["cases"] = table.schema
            writer("cases").add(table)
            content.update(json.dumps(cases).encode())
        notes = {"axes": axes.names(), "content": content.hexdigest()[:16], "sheet": bool(cases)}
        for each in writers.values():
            each.notes = notes
    for name in {*schemas, "cases"} - writers.keys():
        (study_folder / f"{name}.parquet").unlink(missing_ok=True)


def _row(run: StoredRun) -> dict[str, Any]:
    spec = run.spec
    definitions = json.dumps(spec.definitions) if spec.definitions else None
    # A parameter that was added since the run was stored stays null.
    recorded = json.loads(run.spec_text)[0]
    values = {name: value for name, value in spec.applicable.items() if name in recorded}
    # A result of qnute's is left out if a plug-in has taken its name for a parameter.
    results = {name: value for name, value in run.summary.items() if name not in PARAMETERS}
    row = {"run_id": spec.run_id, **values, **results, "definitions": definitions}
    if row.get("classical_help") == "none":  # as it was stored before `reconstruction` had a name
        row["classical_help"] = spec.classical_help
    return row


def _cases_table(cases: CaseTable) -> pa.Table:
    """It leads from the sheet's rows to their runs: the row's number, its labels and a run's id."""
    names = label_names(cases["headings"], ("row", "run_id"))
    schema = pa.schema([("row", pa.int64()), *((name, pa.string()) for name in (*names, "run_id"))])
    records = [
        dict(zip(schema.names, (number, *labels, run_id), strict=True))
        for number, labels, run_ids in cases["rows"]
        for run_id in run_ids
    ]
    return pa.Table.from_pylist(records, schema)
