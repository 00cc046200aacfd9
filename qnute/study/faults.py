"""Gathering a study's faults, so that one message reports them all."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from qnute.errors import InputError

MOST_SHOWN = 30


class Faults:
    def __init__(self) -> None:
        self._messages: dict[str, None] = {}  # in order, and each once

    def __bool__(self) -> bool:
        return bool(self._messages)

    @property
    def overflowing(self) -> bool:
        return len(self._messages) > MOST_SHOWN

    def add(self, message: str) -> None:
        self._messages[message] = None

    @contextmanager
    def collecting(self, where: str = "", unless_about: Collection[str] = ()) -> Iterator[None]:
        """Note an `InputError`, one fault a line, and carry on after the block."""
        try:
            yield
        except InputError as error:
            for line in str(error).splitlines():
                if not any(f"{key}:" in line or f"{key} =" in line for key in unless_about):
                    self.add(where + line)

    def raise_any(self) -> None:
        messages = list(self._messages)
        if len(messages) == 1:
            raise InputError(messages[0])
        if messages:
            count = f"more than {MOST_SHOWN}" if self.overflowing else len(messages)
            lines = "".join(f"\n- {message}" for message in messages[:MOST_SHOWN])
            raise InputError(f"There are {count} faults:{lines}")
