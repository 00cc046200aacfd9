"""A study's tables as pandas frames."""

from functools import cached_property
from os import PathLike
from pathlib import Path

import pandas as pd
import pyarrow as pa

from qnute.errors import StoreError
from qnute.problems.model import COORDINATES
from qnute.problems.options.events import BOUNDARY
from qnute.store.boundaries import exercise_boundary
from qnute.store.parquet import open_table, with_columns_of
from qnute.store.schemas import SCHEMAS, runs_schema


class Results:
    """A study's tables as pandas frames, each read when it is first used.

    The column `run_id` joins them, and docs/results.md explains every column.

    Attributes:
        folder: The study's folder.
        axes: The names of the parameters that the study sweeps.
    """

    def __init__(self, folder: str | PathLike[str]) -> None:
        self.folder = Path(folder)
        self._remedy = (
            "Give the folder of a study, such as results/paper. To rebuild it from the stored "
            f"runs, delete {self.folder / 'runs.parquet'} and run the study again."
        )
        if self.folder.is_file():
            raise StoreError(f"{self.folder} is a file. Give its folder, {self.folder.parent}.")
        with open_table(self.folder / "runs.parquet", self._remedy) as (_, notes):
            self.axes: list[str] = notes["axes"]
        self._content, self._has_sheet = notes["content"], notes.get("sheet", False)

    def __repr__(self) -> str:
        return f"Results({str(self.folder)!r}, axes={self.axes})"

    @cached_property
    def runs(self) -> pd.DataFrame:
        """One row for each run."""
        return self._read("runs")

    @cached_property
    def fidelities(self) -> pd.DataFrame:
        """One row for each run and step."""
        return self._read("fidelities")

    @cached_property
    def prices(self) -> pd.DataFrame:
        """One row for each Black–Scholes run, stored step and grid point."""
        return self._read("prices")

    @cached_property
    def solution(self) -> pd.DataFrame:
        """As `prices`, for the other problems."""
        return self._read("solution")

    @cached_property
    def exercise_boundary(self) -> pd.DataFrame:
        """For each run and calendar `time`, the prices `below` and `above` which to exercise."""
        frame: pd.DataFrame = exercise_boundary(self._table("fidelities")).to_pandas()
        return frame

    @cached_property
    def targets(self) -> pd.DataFrame:
        """The answer to the study's `target`: the cheapest run that meets it, for each size."""
        return self._answer("targets")

    @cached_property
    def growth(self) -> pd.DataFrame:
        """The fits of how the cost in `targets` grows, as a power and as an exponential."""
        return self._answer("growth")

    def _answer(self, name: str) -> pd.DataFrame:
        frame: pd.DataFrame = self._table(name, "A study has it if it has a `target`. ").to_pandas()
        return frame

    @cached_property
    def cases(self) -> pd.DataFrame:
        """One row for each row of the study's sheet and run that it gave."""
        if not self._has_sheet:
            raise StoreError(
                f"{self.folder} has no cases.parquet, as its study has no sheet. Use `runs`; or "
                "give `cases` the path of a CSV, TSV or .xlsx file, and run the study again."
            )
        frame: pd.DataFrame = self._table("cases").to_pandas()
        return frame

    def _table(self, name: str, hint: str = "") -> pa.Table:
        path = self.folder / f"{name}.parquet"
        with open_table(path, hint * (not path.exists()) + self._remedy) as (file, notes):
            if notes["content"] != self._content:
                raise StoreError(f"{self.folder} has been rewritten since. Load it again.")
            if name not in ("runs", *SCHEMAS):
                return file.read()
            return with_columns_of(file.read(), SCHEMAS.get(name) or runs_schema())

    def _read(self, name: str) -> pd.DataFrame:
        table = self._table(name, "Options have `prices`, and other problems `solution`. ")
        # Only a problem with further axes has these, or one with early exercise.
        flat = [
            axis
            for axis in (*COORDINATES[1:], *BOUNDARY)
            if axis in table.schema.names and table[axis].null_count == len(table)
        ]
        table = table.drop_columns(flat)
        # Whole numbers with gaps would become floats, and large seeds would merge.
        gaps = any(column.null_count for column in table.columns if column.type == "int64")
        types = {pa.int64(): pd.Int64Dtype()} if gaps else {}
        frame: pd.DataFrame = table.to_pandas(types_mapper=types.get)
        return frame


def load(folder: str | PathLike[str]) -> Results:
    """Open a study's results, such as `load("results/paper")`.

    Args:
        folder: The study's folder, which holds runs.parquet.

    Returns:
        Its tables, as the pandas frames `runs`, `fidelities`, `prices` and `solution`.

    Raises:
        StoreError: The results are missing, damaged or from a newer release.
    """
    return Results(folder)
