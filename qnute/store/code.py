"""Which code a run uses: the time loop's, its components', and all that those import.

Only an edit to that code outdates the run.
"""

import inspect
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

from qnute.declarations import Component
from qnute.registry import PARAMETERS, REGISTRY
from qnute.registry.loading import LISTED_IN
from qnute.run.spec import RunSpec
from qnute.store.fingerprints import (
    PACKAGE,
    digest_of,
    fingerprint,
    imported_names,
    is_own,
    parameters_read,
)

_ABOVE_PACKAGE = PACKAGE.parent
# It imports every component, of which a run uses only its own.
_CATALOGUE = PACKAGE / "registry" / "built_in.py"
# These put a result into columns. What they import only handles files.
_WRITING = (PACKAGE / "store" / "runs.py", PACKAGE / "store" / "schemas.py")


@dataclass(frozen=True, eq=False)
class Code:
    files: dict[str, str]  # each one's fingerprint, and the defaults that they read

    @cached_property
    def digest(self) -> str:
        return digest_of(sorted(self.files.values()))


def code_of(spec: RunSpec) -> Code:
    return _code(tuple(spec.parameters.parts.values()), reads_files=bool(spec.files))


@cache
def _code(parts: tuple[type[Component], ...], *, reads_files: bool) -> Code:
    classes = [base for part in parts for base in part.__mro__ if hasattr(base, "kind")]
    waiting = [PACKAGE / "run" / "run.py", *(Path(inspect.getfile(each)) for each in classes)]
    waiting += filter(None, map(LISTED_IN.get, parts))
    found: set[Path] = set()
    asked: set[str] = set()
    while waiting:
        path = waiting.pop()
        if path not in found and path != _CATALOGUE:
            found.add(path)
            names = set(_used_by(path, reads_files))
            if is_own(path):  # a name means the same in each of these, and every job walks them
                names -= asked
                asked |= names
            waiting += filter(None, (_locate(name, path) for name in names))
    files = {_name(path): fingerprint(path) for path in sorted(found.union(_WRITING))}
    # An id leaves defaults out, and code may read a parameter that some other file declares.
    read = {name for path in found for name in parameters_read(path)}
    read.update(key for part in parts for key in part.parameters if isinstance(key, str))
    for name in sorted(read & {*PARAMETERS, *REGISTRY.yielded}):
        default = REGISTRY.yielded[name] if name in REGISTRY.yielded else PARAMETERS[name].default
        files[f"the default of {name}"] = f"{name}={default!a}"
    return Code(files)


def _used_by(path: Path, reads_files: bool) -> Iterator[str]:
    for name, is_lazy in imported_names(path):
        # The readers of users' files are imported only when there is one to read.
        if reads_files or not (is_lazy and name.startswith("qnute.inputs.")):
            yield name
        package = name.rpartition(".")[0]
        while not name.startswith("qnute.") and package.strip("."):
            yield package  # `import a.b` also gives a plug-in all that is in a
            package = package.rpartition(".")[0]


def _locate(name: str, importer: Path) -> Path | None:
    """A module of qnute, or one of a plug-in's own; never a library."""
    words = name.lstrip(".").split(".")
    if words[0] == "qnute":
        folder = _ABOVE_PACKAGE
    elif name.startswith("."):
        folder = importer.parents[len(name) - len(name.lstrip(".")) - 1]
    else:
        # A module of its own package, or else a file beside it.
        packages = (above for above in importer.parents if above.name == words[0])
        folder = next(packages, importer).parent
    return _module_file(os.path.join(folder, *words))


@cache
def _module_file(stem: str) -> Path | None:
    """Every job asks this hundreds of times, and pathlib would take a tenth of its time."""
    found = next(filter(os.path.isfile, (f"{stem}.py", f"{stem}/__init__.py")), None)
    return None if found is None else Path(found)


def _name(path: Path) -> str:
    return str(path).replace(str(PACKAGE), PACKAGE.name, 1) if is_own(path) else str(path)
