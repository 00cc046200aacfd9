"""Writing a file so that it is either whole or not there."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from qnute.errors import StoreError


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a path to write to, which then takes the place of `path`."""
    # The name is fixed, so that whatever a kill leaves behind is overwritten next time.
    partial = path.with_name(f".{path.name}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        with partial.open("rb") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise StoreError(
            f"{path} could not be written ({reason}). Free some space or mend the "
            "permissions, and run again."
        ) from None
    finally:
        if os.path.lexists(partial):
            partial.unlink()


def obstacle_to_writing(folder: Path) -> str:
    """Why no file can be made in a folder, which need not exist yet. Empty if one can."""
    nearest = folder
    while not os.path.lexists(nearest):
        nearest = nearest.absolute().parent
    if not os.path.isdir(nearest):
        return f"{nearest} is not a folder"
    return "" if os.access(nearest, os.W_OK | os.X_OK) else f"{nearest} is read-only"


def write_text(path: Path, text: str) -> None:
    with atomic_path(path) as partial:
        partial.write_text(text, encoding="utf-8")


def replace_stamp(stamp: Path, content: str = "") -> None:
    """Mark a folder as complete, and withdraw any earlier mark."""
    remove_stamps(stamp.parent)
    write_text(stamp, content)


def remove_stamps(folder: Path) -> None:
    for stamp in folder.glob(".*.done"):
        stamp.unlink(missing_ok=True)
