"""Loading plug-ins: Python files or modules that define components."""

import importlib
import inspect
import sys
import traceback
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType

from qnute.declarations import Component
from qnute.errors import InputError
from qnute.registry import REGISTRY, released
from qnute.registry.common_results import OWN_COLUMNS
from qnute.registry.yielding import is_built_in

# The file that a study listed for each class, which may have been made or altered there.
LISTED_IN: dict[type, Path] = {}


def load_plugins(sources: Iterable[str]) -> None:
    for source in sources:
        load_plugin(source)


def load_plugin(source: str) -> None:
    """`source` is the path of a file that ends in .py, or else the name of a module."""
    try:
        module = (
            _from_file(Path(source)) if source.endswith(".py") else importlib.import_module(source)
        )
    except (Exception, SystemExit) as error:
        raise plugin_fault(source, error) from None
    components = [
        found
        for found in vars(module).values()
        if inspect.isclass(found)
        and issubclass(found, Component)
        and not is_built_in(found)
        and "name" in vars(found)  # or else it is only a base of others
    ]
    try:
        if not components:
            raise InputError(
                "it defines no subclass of Problem, Method, Stepper or Backend from qnute.plugins "
                "that has a name."
            )
        _check_names(components)
        REGISTRY.add(*components)
    except InputError as error:
        raise InputError(f"plugins: {module.__file__}: {error}") from None
    LISTED_IN.update(dict.fromkeys(components, Path(str(module.__file__))))


def _check_names(components: list[type[Component]]) -> None:
    for component in components:
        declared = {getattr(key, "name", key) for key in component.parameters}
        for name in (declared | set(component.columns)) & OWN_COLUMNS & released.NAMES:
            raise InputError(f"{name} is a column of runs.parquet already. Rename yours.")


def plugin_fault(source: str, error: BaseException) -> InputError:
    """It names the plug-in, with the last line of it that the error passed through."""
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == source]
    where = f"{source}, line {lines[-1]}" if lines else source
    return InputError(f"plugins: {where}: {type(error).__name__}: {error}")


def _from_file(path: Path) -> ModuleType:
    # Named after its whole path, so that it can shadow no other module.
    module = ModuleType(f"plugin:{path}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # it may import the files beside it
    # Not through cached bytecode, which misses an edit made within the same second.
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return module
