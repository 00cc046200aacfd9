"""A study's folder, read one run at a time, as its tables may outgrow the memory."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from qnute.analysis.comparison.side import ROW_TABLES, Numbers, Side
from qnute.errors import StoreError
from qnute.problems.model import COORDINATES
from qnute.problems.options.events import BOUNDARY
from qnute.store.parquet import open_table
from qnute.types import Columns

PLACE = ("step", *COORDINATES)
_REMEDY = "Give the folder of a finished study, such as results/paper."


class Folder(Side):
    def __init__(self, path: Path) -> None:
        runs = _Table(path / "runs.parquet")
        with runs.reading():
            rows = runs.file.read().to_pylist()
        super().__init__(path, runs.names, rows)
        paths = {name: path / f"{name}.parquet" for name in ROW_TABLES}
        self._tables = {name: _Table(file) for name, file in paths.items() if file.exists()}
        for name, table in self._tables.items():
            self.columns[name] = [column for column in table.names if column != "run_id"]
        self.versions = runs.versions | self._versions_in_store(runs.versions)

    def numbers(self, run_id: str) -> Numbers:
        found = {name: table.columns_of(run_id) for name, table in self._tables.items()}
        results = self.results(run_id)
        if found.get("solution"):
            results.pop("bond", None)  # format 1 gave a bond of 0 to problems without prices
        return {"runs": results} | {name: it for name, it in found.items() if it}

    def _versions_in_store(self, known: dict[str, str]) -> dict[str, str]:
        """Only the runs' own files name the libraries that just a simulation loads."""
        found: dict[str, set[str]] = defaultdict(set)
        for run_id in self.rows:
            with suppress(StoreError):
                path = self.path.absolute().parent / "runs" / run_id / "fidelities.parquet"
                for name, version in _versions(path).items():
                    found[name].add(version)
        return {name: " and ".join(sorted(found[name])) for name in found if name not in known}


class _Table:
    def __init__(self, path: Path) -> None:
        self._path = path
        if not path.is_file():
            raise StoreError(f"{path} is missing. {_REMEDY}")
        self._groups_of: dict[str, list[int]] = defaultdict(list)
        with self.reading():
            self.file = pq.ParquetFile(path, page_checksum_verification=True)
            for group in range(self.file.num_row_groups):
                for run_id in self.file.read_row_group(group, ["run_id"])["run_id"].unique():
                    self._groups_of[run_id.as_py()].append(group)
        # pandas drops qnute's notes from a table that it saves, and may add its index.
        self.versions = _versions(path) if b"qnute" in (self.file.metadata.metadata or {}) else {}
        self.names = [name for name in self.file.schema_arrow.names if "__index_" not in name]
        self._group = lru_cache(maxsize=4)(self.file.read_row_group)

    @contextmanager
    def reading(self) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError, KeyError, pa.ArrowException) as error:
            cause = str(error).strip()[:100]
            raise StoreError(f"{self._path} is damaged ({cause}). {_REMEDY}") from None

    def columns_of(self, run_id: str) -> Columns:
        """In the order of the steps and then of the points, however the file is sorted."""
        if run_id not in self._groups_of:
            return {}
        with self.reading():
            groups = map(self._group, self._groups_of[run_id])
            rows = pa.concat_tables(it.filter(pc.equal(it["run_id"], run_id)) for it in groups)
            columns = {
                name: rows[name].to_numpy().astype(float)
                for name in self.names
                if name != "run_id" and rows[name].null_count < len(rows)
            }
            order = np.lexsort(
                [columns[name] for name in reversed(COORDINATES) if name in columns]
                + [columns["step"]]
            )
        return {
            name: column[order]
            for name, column in columns.items()
            if not (name in BOUNDARY and np.isnan(column).all())
        }


def _versions(path: Path) -> dict[str, str]:
    with open_table(path, _REMEDY) as (_, notes):
        return {"format": str(notes["format_version"]), **notes["versions"]}
