"""Which code a run uses: the time loop's, its components', and all that those import.

Only an edit to that code outdates the run.
"""

import inspect
import os
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

from qnute.run.spec import RunSpec
from qnute.store.fingerprints import PACKAGE, digest_of, fingerprint, imported_names

_ABOVE_PACKAGE = PACKAGE.parent
# These only turn a study into a spec, and the spec is in the run's id.
_PLANNING = ("parameters", "definitions", "declarations", "spec", "registry", "words", "library")
_WITHOUT_NUMBERS = ("__init__", "errors", "types", "plugins")


@dataclass(frozen=True, eq=False)
class Code:
    files: dict[str, str]  # each one's fingerprint

    @cached_property
    def digest(self) -> str:
        return digest_of(sorted(self.files.values()))


def code_of(spec: RunSpec) -> Code:
    return _code(tuple(spec.parameters.parts.values()), reads_files=bool(spec.files))


@cache
def _code(parts: tuple[type, ...], *, reads_files: bool) -> Code:
    # A plug-in imports its base classes through `qnute.plugins`, which names all four.
    classes = [base for part in parts for base in part.__mro__ if hasattr(base, "kind")]
    waiting = [PACKAGE / "run" / "run.py", *(Path(inspect.getfile(each)) for each in classes)]
    found: set[Path] = set()
    while waiting:
        path = waiting.pop()
        if path not in found and _counts(path, reads_files):
            found.add(path)
            waiting += filter(None, (_locate(name, path) for name in imported_names(path)))
    return Code({_name(path): fingerprint(path) for path in sorted(found)})


def _counts(path: Path, reads_files: bool) -> bool:
    if not _is_own(path):
        return True
    is_reader = path.is_relative_to(PACKAGE / "inputs")
    return path.stem not in _PLANNING + _WITHOUT_NUMBERS and (reads_files or not is_reader)


def _locate(name: str, importer: Path) -> Path | None:
    """A module of qnute, or one of a plug-in's own; never a library."""
    words = name.lstrip(".").split(".")
    if words[0] == "qnute":
        folder = _ABOVE_PACKAGE
    elif _is_own(importer):
        return None
    elif name.startswith("."):
        folder = importer.parents[len(name) - len(name.lstrip(".")) - 1]
    else:
        # A module of its own package, or else a file beside it.
        packages = (above for above in importer.parents if above.name == words[0])
        folder = next(packages, importer).parent
    return _module_file(os.path.join(folder, *words))


@cache
def _module_file(stem: str) -> Path | None:
    """Every job asks this a thousand times, and pathlib would take a tenth of its time."""
    found = next(filter(os.path.isfile, (f"{stem}.py", f"{stem}/__init__.py")), None)
    return None if found is None else Path(found)


@cache
def _is_own(path: Path) -> bool:
    return path.is_relative_to(PACKAGE)


def _name(path: Path) -> str:
    return str(path.relative_to(_ABOVE_PACKAGE) if _is_own(path) else path)
