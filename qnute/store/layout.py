"""Where a run's files are, and which code they are valid for.

A run is complete once its *stamp* exists. The stamp's name holds a digest of the numerical
code, so an edit to that code leaves the run without the stamp that the workflow asks for.
Unlike Snakemake's own records, stamps travel with results/.
"""

import hashlib
from functools import cache
from pathlib import Path

from qnute.study.spec import RunSpec

TABLES = ("fidelities", "values")
HARDWARE_STAMP = ".hardware.done"

_PACKAGE = Path(__file__).parents[1]
_NUMERICS = (
    *("algorithm/*.py", "backends/*.py", "problems/**/*.py", "inputs/*.py"),
    *("study/parameters.py", "study/spec.py"),
    *("study/build.py", "study/recording.py", "study/run.py", "study/summary.py"),
    *("store/columns.py", "store/runs.py"),
)


@cache
def source_digest(*patterns: str) -> str:
    digest = hashlib.sha256()
    for pattern in patterns:
        for path in sorted(_PACKAGE.glob(pattern)):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


def numerics_digest() -> str:
    return source_digest(*_NUMERICS)


def stamp_name(on_hardware: bool = False) -> str:
    """Hardware results were paid for, so no edit outdates them."""
    return HARDWARE_STAMP if on_hardware else f".{numerics_digest()}.done"


def file_names() -> list[str]:
    """Of a simulated run."""
    return [*(f"{table}.parquet" for table in TABLES), stamp_name()]


def has_tables(folder: Path) -> bool:
    return all((folder / f"{table}.parquet").exists() for table in TABLES)


def is_stored(store: Path, spec: RunSpec) -> bool:
    folder = store / spec.run_id
    return (folder / stamp_name(spec.on_hardware)).exists() and has_tables(folder)


def journal_path(store: Path, run_id: str) -> Path:
    """Outside the run's folder, so that deleting a damaged run never loses its counts."""
    return store / "journals" / f"{run_id}.jsonl"


def values_table(problem: str) -> str:
    """The study's table that a run's `values` go into."""
    return "prices" if problem == "black_scholes" else "solution"
