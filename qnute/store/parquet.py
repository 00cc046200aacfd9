"""Parquet files that carry their provenance, and that show any damage when read."""

import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from qnute.errors import StoreError
from qnute.provenance import check_format, provenance
from qnute.store.atomic import atomic_path

_ROWS_PER_GROUP = 1 << 16
_MOST_PARTS = 256
_REPEATING = ("run_id", "step", "tau", "x", "y", "z")


class TableWriter:
    """Takes a table in parts, holding at most one row group of it."""

    def __init__(self, writer: pq.ParquetWriter) -> None:
        self.notes: dict[str, Any] = {}  # stored in the file's footer
        self._writer = writer
        self._parts: list[pa.Table] = []
        self._rows = 0

    def add(self, part: pa.Table) -> None:
        self._parts.append(part)
        self._rows += part.num_rows
        if self._rows >= _ROWS_PER_GROUP or len(self._parts) >= _MOST_PARTS:
            self.flush()

    def flush(self) -> None:
        if self._rows:
            self._writer.write_table(pa.concat_tables(self._parts))
        self._parts, self._rows = [], 0


@contextmanager
def table_writer(path: Path, schema: pa.Schema) -> Iterator[TableWriter]:
    # Dictionaries and statistics cost time, and gain nothing on columns of distinct floats.
    repeating = [item.name for item in schema if item.name in _REPEATING or item.type == "string"]
    options = {"use_dictionary": repeating, "write_statistics": ["run_id"]}
    with (
        atomic_path(path) as partial,
        pq.ParquetWriter(
            partial, schema, write_page_checksum=True, store_schema=False, **options
        ) as writer,
    ):
        table = TableWriter(writer)
        yield table
        table.flush()
        notes = json.dumps(provenance() | table.notes)
        writer.add_key_value_metadata({"qnute": notes, "qnute_crc": _checksum(notes.encode())})


@contextmanager
def open_table(path: Path, remedy: str) -> Iterator[tuple[pq.ParquetFile, dict[str, Any]]]:
    """Yield the file and its notes. Damage, also that found while reading, is a `StoreError`."""
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            footer = file.metadata.metadata or {}
            notes = json.loads(footer[b"qnute"])
            check_format(notes["format_version"], path)
            if footer[b"qnute_crc"].decode() != _checksum(footer[b"qnute"]):
                raise ValueError("its notes fail their checksum")
            yield file, notes
    except FileNotFoundError:
        raise StoreError(f"{path} is missing. {remedy}") from None
    except (OSError, ValueError, KeyError, pa.ArrowException) as error:
        raise StoreError(f"{path} is damaged ({str(error).strip()[:100]}). {remedy}") from None


def conform(table: pa.Table, schema: pa.Schema) -> pa.Table:
    """With nulls in the columns that were added since the table was written."""
    if table.schema == schema:
        return table
    if not set(table.schema) <= set(schema):
        raise ValueError("its columns are not those that were written")
    columns = [
        table[item.name] if item.name in table.schema.names else pa.nulls(len(table), item.type)
        for item in schema
    ]
    return pa.Table.from_arrays(columns, schema=schema)


def with_columns_of(table: pa.Table, schema: pa.Schema) -> pa.Table:
    """As `conform`, and keeping the columns of plug-ins, whose names qnute may since have taken."""
    return conform(
        table, pa.schema({item.name: item for item in (*schema, *table.schema)}.values())
    )


def _checksum(data: bytes) -> str:
    return f"{zlib.crc32(data):08x}"
