"""One process at a time on a run, as several studies may share it."""

import fcntl
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def run_lock(folder: Path, when_waiting: Callable[[], None]) -> Iterator[None]:
    """The system frees it however its holder ends, so there is never anything to unlock."""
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
