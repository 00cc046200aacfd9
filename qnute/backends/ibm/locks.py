"""Locks between processes, which also work on network file systems."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from qnute.errors import HardwareError


@contextmanager
def locked(guarded: Path, *, wait: bool) -> Iterator[None]:
    """Lock an empty file beside `guarded`, such as .run.jsonl.lock beside run.jsonl.

    On SMB, a file that is locked through one descriptor cannot be used through another, so a
    file that holds data is never locked itself.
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
