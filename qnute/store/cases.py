"""cases.parquet, which leads from the rows of a study's sheet to their runs."""

from collections.abc import Collection, Sequence

import pyarrow as pa

from qnute.study.case_table import CaseTable


def label_names(
    headings: Sequence[str], taken: Collection[str], origin: str = "sheet"
) -> list[str]:
    """A sheet's `price` must never pass for the computed one, so it becomes `price (sheet)`."""
    reserved, names = {name.lower() for name in taken}, list(headings)
    for at, heading in enumerate(headings):
        if heading.lower() in reserved:
            name = heading
            while name in names:
                name += f" ({origin})"
            names[at] = name
    return names


def cases_table(cases: CaseTable) -> pa.Table:
    """The row's number comes first and the run's id last, with the labels between them."""
    names = label_names(cases["headings"], ("row", "run_id"))
    schema = pa.schema([("row", pa.int64()), *((name, pa.string()) for name in (*names, "run_id"))])
    records = [
        dict(zip(schema.names, (number, *labels, run_id), strict=True))
        for number, labels, run_ids in cases["rows"]
        for run_id in run_ids
    ]
    return pa.Table.from_pylist(records, schema)
