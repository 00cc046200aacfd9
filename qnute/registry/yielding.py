"""A run in which a name of qnute's has yielded to a plug-in, and so has two values.

A plug-in's code and the code that it inherits both read `self.run.basis`, so only the module that
asks can tell which is meant. qnute's own code gets its own default.
"""

import sys
from collections.abc import Mapping
from typing import Any

from qnute.declarations import Parameters

# These handle whatever is declared, and give no name a meaning of their own.
_IMPARTIAL = ("qnute.registry.registry", "qnute.run.spec", "qnute.inputs.library")


def is_built_in(thing: Any) -> bool:
    return bool(thing.__module__.startswith("qnute."))


class Yielding(Parameters):
    """`vars` gives the values that qnute's code sees."""

    __slots__ = ("_theirs",)

    def __init__(self, values: Mapping[str, Any], theirs: Mapping[str, Any]) -> None:
        object.__setattr__(self, "_theirs", dict(theirs))
        super().__init__(values)

    def __getattribute__(self, name: str) -> Any:
        theirs = object.__getattribute__(self, "_theirs")
        if name in theirs and _plugin_asks():
            return theirs[name]
        return object.__getattribute__(self, name)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self._theirs and _plugin_asks():
            self._theirs[name] = value
        else:
            object.__setattr__(self, name, value)

    def replace(self, **changes: Any) -> Parameters:
        names = changes.keys() & self._theirs if _plugin_asks() else set()
        theirs = self._theirs | {name: changes.pop(name) for name in names}
        return self._with_parts(Yielding(vars(self) | changes, theirs))


def as_declared(run: Parameters) -> Parameters:
    """With the plug-ins' values, whoever asks."""
    if not isinstance(run, Yielding):
        return run
    return run._with_parts(Parameters(vars(run) | run._theirs))


def own_automatic(part: Any, run: Parameters) -> dict[str, Any]:
    """What the component's `automatic` would be without any plug-in's say."""
    base = next(it for it in part.__mro__ if is_built_in(it) and "automatic" in vars(it))
    return dict(base.automatic.__func__(part, run))


def _plugin_asks() -> bool:
    module = sys._getframe(2).f_globals.get("__name__", "")
    return module in _IMPARTIAL or not module.startswith("qnute.")
