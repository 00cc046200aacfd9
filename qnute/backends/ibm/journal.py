"""The record of a hardware run's measurements, jobs and sessions.

A journal is a file of JSON lines, only ever appended to and flushed to disk line by line.
Each line adds fields to the entry under its `key`: "7" for measurement 7, "7.part.attempt" for
its jobs, and "session.id" for a session.
"""

import fcntl
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from qnute.errors import HardwareError, StoreError
from qnute.provenance import FORMAT_VERSION, check_format
from qnute.types import Masks, State

if TYPE_CHECKING:
    from qnute.backends.compiler import Compiled

Entry = dict[str, Any]

# Far above the rounding that differs between machines, and far below any shot noise.
_SAME_STATE = 1e-7


class OtherCircuitsError(HardwareError):
    """A journal whose counts belong to circuits that this code does not build."""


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

    def update(self, key: str, **fields: Any) -> None:
        """Record these fields, unless the entry has them already."""
        if any(self.entries[key].get(name) != value for name, value in fields.items()):
            self.record(key, **fields)

    def seconds(self) -> float:
        """QPU time used, or set aside for jobs that have not reported theirs."""
        return float(sum(map(_seconds, self.entries.values())))

    def estimated_seconds(self) -> float:
        """The part of that time which the service has not confirmed."""
        return float(sum(_seconds(entry) for _, entry in self.having("estimated", equal_to=True)))

    def having(self, field: str, equal_to: object = None) -> list[tuple[str, Entry]]:
        """The keys and entries with this field, oldest first."""
        return [
            (key, entry)
            for key, entry in self.entries.items()
            if field in entry and equal_to in (None, entry[field])
        ]

    def measurement(self, number: int, masks: Masks, state: State) -> Entry:
        """What is recorded of it, if anything, which must be for these masks and this state."""
        entry = self.entries.get(str(number), {})
        if entry and not (
            entry["masks"] == masks.tolist()
            and np.allclose(entry["state"], state.view(float), atol=_SAME_STATE)
        ):
            raise OtherCircuitsError(
                f"{self.path} holds counts for other circuits than this code builds. Nothing "
                "was submitted or deleted. Go back to the code that began the run; or move the "
                "journal aside, to pay for the run afresh."
            )
        return entry

    def last_qubits(self) -> list[int] | None:
        """The physical qubits of the latest measurement, if there is one."""
        measured = self.having("physical")
        return measured[-1][1]["physical"] if measured else None

    def begin_measurement(
        self, number: int, masks: Masks, state: State, physical: list[int], compiled: "Compiled"
    ) -> None:
        """Record what is about to be measured and where, with `moved_from` if that has changed."""
        before = self.last_qubits() or physical
        self.record(
            str(number),
            masks=masks.tolist(),
            state=state.view(float).tolist(),
            largest=[compiled.largest.two_qubit, compiled.largest.depth],
            physical=physical,
            places=compiled.places.tolist(),
            **({} if before == physical else {"moved_from": before}),
        )

    @contextmanager
    def exclusive(self) -> Iterator[None]:
        """Two processes on one run would each submit its jobs."""
        with locked(self.path, wait=False):
            self.refresh()
            yield


def _seconds(entry: Entry) -> float:
    # Older journals have 0 for a job that ran, if they could not read its charge.
    return float(entry.get("seconds") or (entry.get("planned", 0) if "counts" in entry else 0))


@contextmanager
def locked(guarded: Path, *, wait: bool) -> Iterator[None]:
    """Lock an empty file beside `guarded`, such as .run.jsonl.lock beside run.jsonl.

    This also works on network file systems. On SMB, a file that is locked through one descriptor
    cannot be used through another, so a file that holds data is never locked itself.
    """
    guarded.parent.mkdir(parents=True, exist_ok=True)
    with guarded.with_name(f".{guarded.name}.lock").open("ab") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        except (BlockingIOError, PermissionError):  # the latter is how SMB says "taken"
            raise HardwareError(
                f"Another process is at work on {guarded}. Wait for it, or end it."
            ) from None
        except OSError as error:
            raise HardwareError(
                f"Files in {guarded.parent} cannot be locked ({error.strerror}), so two processes "
                "could pay for the same job. Keep the results on a file system with locks."
            ) from None
        yield
