"""The record of a run that was tried, and gave no result. It lasts until the run succeeds."""

import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

CUT_SHORT = "it was cut short: its job was killed, was cancelled or ran out of time"

_NAME = "failure.json"


class Failure(NamedTuple):
    spec: str  # as JSON
    cause: str


def write_failure(folder: Path, failure: Failure) -> None:
    # The failure may well be a full disk, which is then reported by the write that it stops.
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        (folder / _NAME).write_text(json.dumps(failure._asdict()), encoding="utf-8")


def read_failure(folder: Path) -> Failure | None:
    try:
        return Failure(**json.loads((folder / _NAME).read_bytes()))
    except (OSError, ValueError, TypeError):
        return None


def remove_failure(folder: Path) -> None:
    (folder / _NAME).unlink(missing_ok=True)
