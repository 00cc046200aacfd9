"""One side of a comparison: its runs, their parameters and their numbers."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from qnute.errors import StoreError
from qnute.inputs.words import format_value
from qnute.types import Columns

ROW_TABLES = ("fidelities", "prices", "solution")
TIMES = ("seconds", "qpu_seconds")
# They describe a result, in words that a release may improve.
WORDS = ("warnings", "cause", "classical_help", "axes")

# A run's columns by table. One that is null throughout is left out, and any other null is NaN.
Numbers = dict[str, Columns]


class Side(ABC):
    """`columns` names the results that each table has room for, and `versions` what wrote them."""

    def __init__(self, path: Path, names: Sequence[str], rows: Sequence[Mapping[str, Any]]) -> None:
        self.path = path
        self.versions: dict[str, str] = {}
        if not {"run_id", "status"} <= set(names):
            raise StoreError(f"{path} has no table of runs. Give a folder such as results/paper.")
        self.rows = {str(row["run_id"]): row for row in rows}
        if len(self.rows) < len(rows):
            raise StoreError(f"{path} lists a run twice. Write it again from its study.")
        # Every release puts the parameters before the status, those of plug-ins included.
        before = names[: names.index("status")]
        self.parameter_names = [
            name for name in names if name in (*before, "definitions") and name != "run_id"
        ]
        others = {"run_id", "status", *self.parameter_names, *TIMES, *WORDS}
        self._result_names = [name for name in names if name not in others]
        self.columns = {"runs": self._result_names}

    def parameters(self, run_id: str) -> dict[str, str]:
        """As text, which is empty where one does not apply."""
        row = self.rows[run_id]
        return {name: format_value(row.get(name), "") for name in self.parameter_names}

    def results(self, run_id: str) -> Columns:
        row = self.rows[run_id]
        found = {name: row[name] for name in self._result_names if row[name] is not None}
        try:
            return {name: np.array([float(value)]) for name, value in found.items()}
        except (TypeError, ValueError) as error:
            raise StoreError(
                f"{self.path} has a result that is no number, in the run {run_id} ({error}). "
                "Write it again from its study."
            ) from None

    @abstractmethod
    def numbers(self, run_id: str) -> Numbers: ...
