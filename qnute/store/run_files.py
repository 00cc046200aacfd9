"""Where a run's files are, and whether they can be used.

A run is complete once its *stamp* exists. The stamp's name holds a digest of the code that
computed the run, and its content lists that code file by file. Unlike Snakemake's own records,
stamps travel with results/.
"""

import fcntl
import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from qnute.run.spec import RunSpec
from qnute.store.code import code_of
from qnute.store.failures import read_failure

TABLES = ("fidelities", "values")
HARDWARE_STAMP = ".hardware.done"

_PARQUET_END = b"PAR1"
_MOST_NAMED_FILES = 3


def stamp_name(spec: RunSpec) -> str:
    """Hardware results were paid for, so no edit outdates them."""
    return HARDWARE_STAMP if spec.on_hardware else f".{code_of(spec).digest}.done"


def has_tables(folder: Path) -> bool:
    """Both are there, and neither is cut short. `qnute check` reads every byte."""
    try:
        for table in TABLES:
            with (folder / f"{table}.parquet").open("rb") as file:
                file.seek(-len(_PARQUET_END), os.SEEK_END)
                if file.read() != _PARQUET_END:
                    return False
    except OSError:
        return False
    return True


def is_complete(folder: Path, stamp: str | None = None) -> bool:
    """With this stamp, or else with that of any code."""
    stamped = (folder / stamp).exists() if stamp else any(folder.glob(".*.done"))
    return stamped and has_tables(folder)


def is_stored(store: Path, spec: RunSpec) -> bool:
    return is_complete(store / spec.run_id, stamp_name(spec))


def why_not_stored(store: Path, spec: RunSpec) -> tuple[str, str]:
    """One word, and the reason for it if the run is not simply new."""
    folder = store / spec.run_id
    if failure := read_failure(folder):
        return "failed", failure.cause
    stamps = list(folder.glob(".*.done"))
    if not stamps:
        return "no", ""
    if not has_tables(folder):
        return "damaged", "one of their files is missing or cut short"
    try:
        then = dict(json.loads(stamps[0].read_bytes()))
    except (OSError, ValueError, TypeError):
        return "outdated", "an earlier release computed them"
    now = code_of(spec).files
    changed = sorted(name for name in then.keys() | now.keys() if then.get(name) != now.get(name))
    if not changed:
        return "outdated", "a rerun was forced"
    more = len(changed) - _MOST_NAMED_FILES
    names = ", ".join(changed[:_MOST_NAMED_FILES]) + (f" and {more} more" if more > 0 else "")
    return "outdated", f"the code in {names} has changed"


def outdate(store: Path, spec: RunSpec) -> None:
    """Have the run computed again. Its result stays until then."""
    stamp = store / spec.run_id / stamp_name(spec)
    if stamp.exists() and not spec.on_hardware:
        stamp.replace(stamp.with_name(".forced.done"))


def journal_path(store: Path, run_id: str) -> Path:
    """Outside the run's folder, so that deleting a damaged run never loses its counts."""
    return store / "journals" / f"{run_id}.jsonl"


def values_table(spec: RunSpec) -> str:
    """The study's table that a run's `values` go into."""
    return "prices" if spec.parameters.parts["problem"].priced else "solution"


@contextmanager
def run_lock(folder: Path, when_waiting: Callable[[], None]) -> Iterator[None]:
    """For studies that share a run. The system frees it, however its holder ends."""
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / ".lock").open("ab") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            when_waiting()
            fcntl.flock(file, fcntl.LOCK_EX)
        except OSError:
            pass  # some cluster file systems have no locks, and one study alone needs none
        yield
