"""Saving a long run as it goes, so that a kill costs little."""

import logging
import zipfile
from pathlib import Path

import numpy as np

from qnute.run.run import Run
from qnute.store.atomic import atomic_path
from qnute.store.code import code_of

_log = logging.getLogger("qnute")


class Checkpoint:
    """It is no output of any rule, as Snakemake deletes those when a job starts."""

    def __init__(self, folder: Path) -> None:
        self.path = folder / "checkpoint.npz"

    def save(self, run: Run) -> None:
        snapshot = run.snapshot() | {"numerics": np.array(code_of(run.spec).digest)}
        with atomic_path(self.path) as partial, partial.open("wb") as file:
            np.savez(file, allow_pickle=False, **snapshot)

    def resume(self, run: Run) -> None:
        if not self.path.exists():
            return
        try:
            with self.path.open("rb") as file:
                snapshot = dict(np.load(file, allow_pickle=False))
            current = snapshot["numerics"] == code_of(run.spec).digest
        except (OSError, ValueError, EOFError, KeyError, zipfile.BadZipFile):
            _log.warning("%s is damaged, so the run starts again.", self.path)
            return
        if current:
            run.restore(snapshot)
            _log.info("Resumed after step %d.", snapshot["next_index"] - 1)

    def remove(self) -> None:
        self.path.unlink(missing_ok=True)
