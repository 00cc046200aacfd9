"""What a study defines by name, and the files that it points to."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from qnute.declarations import Parameter, Parameters
from qnute.errors import InputError
from qnute.inputs.cells.files import file_digest
from qnute.inputs.values import convert
from qnute.inputs.words import plain_word, shorten

MOST_ENTRIES = 1000  # of one definition: legs of a contract, knots of a curve, or Pauli terms

_NAME = Parameter("name", None, kind=str, required=True)


@dataclass
class Library:
    """Looks up what a parameter names. `folder` is where relative paths start."""

    folder: Path
    sections: dict[str, dict[str, Any]] = field(default_factory=dict)
    _found: dict[tuple[str, str], Any] = field(default_factory=dict)

    def add_section(self, section: str, content: object) -> None:
        if not isinstance(content, dict):
            raise InputError(f"{section}: expected names, each with its definition below it.")
        named = {convert(_NAME, name): definition for name, definition in content.items()}
        self.sections[section] = named

    def attach(self, run: Parameters, parameter: str, names: tuple[str, ...] = ()) -> None:
        """Take the parameter's value as a path. `names` are what else it might have been."""
        written = getattr(run, parameter)
        path = self.once(("path", written), lambda: self.locate(parameter, written, names))
        run.definitions[parameter] = self.once(("digest", written), lambda: file_digest(path))
        run.files[parameter] = os.path.abspath(path)
        setattr(run, parameter, os.path.normpath(written))

    def once(self, key: tuple[str, str], find: Callable[[], Any]) -> Any:
        """A sweep asks for the same thing once for each of its runs."""
        if key not in self._found:
            self._found[key] = find()
        return self._found[key]

    def locate(self, parameter: str, written: str, names: tuple[str, ...] = ()) -> Path:
        """Beside the study file, or else in the working directory."""
        relative = os.path.expanduser(written.replace("\\", "/"))
        for path in (self.folder / relative, Path(relative)):
            if os.path.isfile(path):
                return path
        choices = f"one of {', '.join(names)}, or " if names else ""
        raise InputError(
            f"{parameter}: {shorten(written)} was not found; give {choices}the path of a file, "
            "from the study file's folder."
        )

    def find(self, parameter: str, written: str, section: str, also: tuple[str, ...] = ()) -> str:
        names = list(self.sections.get(section, {}))
        alike = [name for name in names if plain_word(name) == plain_word(written)]
        if written in names or len(alike) == 1:
            return written if written in names else alike[0]
        known = [*also, *names]
        nearest = get_close_matches(plain_word(written), known, n=1)
        raise InputError(
            f"{parameter}: {shorten(written)} is not allowed; give "
            + (f"one of {', '.join(known)}, or " if known else "")
            + f"a name that you define under {section}."
            + (f" Did you mean {nearest[0]}?" if nearest else "")
        )

    def parsed(self, section: str, parameter: str, name: str, parse: Callable[[Any], Any]) -> Any:
        try:
            return self.once((parameter, name), lambda: parse(self.sections[section][name]))
        except InputError as error:
            raise InputError(f"{section}: {name}: {error}") from None


def pairs_in(content: Any, expected: str) -> list[list[Any]]:
    """From a mapping, or from a list of pairs."""
    pairs = list(content.items()) if isinstance(content, dict) else content
    if not is_list_of(pairs, (list, tuple)) or any(
        len(pair) != 2 or isinstance(pair[1], list | dict) for pair in pairs
    ):
        raise InputError(f"expected 1 to {MOST_ENTRIES} {expected}.")
    return [list(pair) for pair in pairs]


def is_list_of(content: object, kind: Any) -> bool:
    return (
        isinstance(content, list | tuple)
        and 0 < len(content) <= MOST_ENTRIES
        and all(isinstance(item, kind) for item in content)
    )
