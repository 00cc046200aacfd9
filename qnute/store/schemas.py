"""The columns of every table. docs/results.md says what they mean."""

from collections.abc import Collection, Mapping, Sequence

import pyarrow as pa

from qnute.registry.common_results import POINT_COLUMNS, STEP_COLUMNS, run_columns

_TYPES = {str: pa.string(), int: pa.int64(), float: pa.float64(), bool: pa.bool_()}


def _schema(columns: Mapping[str, type]) -> pa.Schema:
    return pa.schema([(name, _TYPES[kind]) for name, kind in columns.items()])


SCHEMAS = {name: _schema(it) for name, it in {"fidelities": STEP_COLUMNS, **POINT_COLUMNS}.items()}


def runs_schema() -> pa.Schema:
    return _schema(run_columns())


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
