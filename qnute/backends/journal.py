"""The record of a hardware run's jobs, and the budget that a study's runs share.

A journal is a file of JSON lines, only ever appended to and flushed to disk line by line.
Each line adds fields to the entry under its `key`.
"""

import fcntl
import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qnute.errors import HardwareError, StoreError
from qnute.provenance import FORMAT_VERSION, check_format

Entry = dict[str, Any]


class Journal:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.entries: dict[str, Entry] = {}
        self._bytes_read = 0
        self.refresh()

    def refresh(self) -> None:
        """Read what has been added. A last line cut short by a crash is left out."""
        if not self.path.exists():
            return
        with self.path.open("rb") as file:
            file.seek(self._bytes_read)
            for line in file:
                if not line.endswith(b"\n"):
                    break
                try:
                    fields = json.loads(line)
                    check_format(fields["format_version"], self.path)
                    self.entries.setdefault(fields["key"], {}).update(fields)
                except (ValueError, KeyError, TypeError):
                    raise StoreError(
                        f"{self.path} is damaged at byte {self._bytes_read}. Restore it from a "
                        "backup: without it, this run's jobs would be paid for again."
                    ) from None
                self._bytes_read += len(line)

    def record(self, key: str, **fields: Any) -> None:
        line = json.dumps({"format_version": FORMAT_VERSION, "key": key, **fields})
        with self.path.open("ab") as file:
            file.truncate(self._bytes_read)
            file.write(line.encode() + b"\n")
            file.flush()
            os.fsync(file.fileno())
        self.refresh()

    def seconds(self) -> float:
        """QPU time used, or set aside for jobs that have not reported theirs."""
        return float(sum(entry.get("seconds", 0) for entry in self.entries.values()))

    @contextmanager
    def exclusive(self) -> Iterator[None]:
        """Two processes on one run would each submit its jobs."""
        self.path.parent.mkdir(parents=True, exist_ok=True)
        with self.path.open("ab") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise HardwareError(
                    f"Another process is at work on {self.path}. Wait for it, or end it."
                ) from None
            self.refresh()
            yield


class Budget:
    def __init__(self, seconds: float, journals: Sequence[Path]) -> None:
        self._seconds = seconds
        self._journals = [Journal(path) for path in journals]

    @contextmanager
    def spending(self, seconds: float) -> Iterator[float]:
        """Yield what is left if it covers `seconds`. The caller journals them inside the block."""
        with (self._journals[0].path.parent / ".budget.lock").open("ab") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            for journal in self._journals:
                journal.refresh()
            spent = sum(journal.seconds() for journal in self._journals)
            if spent + seconds > self._seconds:
                raise HardwareError(
                    f"Stopped within qpu_budget: {self._seconds:g}. The study has used "
                    f"{spent:.1f} s, and the next job needs about {seconds:.1f} s. All counts "
                    "so far are saved. Raise qpu_budget and run again to carry on from here."
                )
            yield self._seconds - spent
