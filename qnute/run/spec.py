"""A run's resolved parameters, and the id that they give it."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from qnute.declarations import Parameters, declared_help
from qnute.errors import InputError
from qnute.inputs.words import format_value
from qnute.registry import PARAMETERS, REGISTRY
from qnute.registry.yielding import as_declared, own_automatic

if TYPE_CHECKING:
    from qnute.inputs.library import Library

ID_LENGTH = 16


@dataclass(frozen=True, eq=False)
class RunSpec:
    parameters: Parameters

    @property
    def definitions(self) -> dict[str, Any]:
        return self.parameters.definitions

    @property
    def files(self) -> dict[str, str]:
        return self.parameters.files

    @cached_property
    def applicable(self) -> dict[str, Any]:
        """The parameters that apply to this run."""
        return {
            name: getattr(self.parameters, name) for name in REGISTRY.applying_to(self.parameters)
        }

    @cached_property
    def chosen(self) -> dict[str, Any]:
        """The parameters that are neither at their defaults, nor implied by the others."""
        automatic = automatic_values(self.parameters)
        return {
            name: value
            for name, value in self.applicable.items()
            if value != PARAMETERS[name].default
            and not (PARAMETERS[name].implied and value == automatic.get(name))
        }

    @cached_property
    def run_id(self) -> str:
        identity = json.dumps([self.chosen, self.definitions], sort_keys=True)
        return hashlib.sha256(identity.encode()).hexdigest()[:ID_LENGTH]

    @property
    def on_hardware(self) -> bool:
        return bool(self.parameters.parts["backend"].on_hardware(self.parameters))

    @property
    def classical_help(self) -> str:
        """As declared. The run itself may be seen to need more."""
        return declared_help(self.parameters)

    def describe(self) -> str:
        return ", ".join(f"{name}: {format_value(value)}" for name, value in self.chosen.items())

    def to_json(self, *, complete: bool = False) -> str:
        """A complete one spells out the defaults too, so that it holds without this code."""
        return json.dumps(
            [self.applicable if complete else self.chosen, self.definitions, self.files]
        )

    @classmethod
    def from_json(cls, text: str) -> "RunSpec":
        values, definitions, files = json.loads(text)
        run = REGISTRY.assemble(values)
        run.definitions, run.files = definitions, files
        return settle(run)


def resolve(given: Mapping[str, Any], library: "Library") -> RunSpec:
    """Look up what the parameters name, and then `settle` them."""
    given = _with_paths_moved(given, library)
    run = REGISTRY.assemble(given)
    run.parts["problem"].resolve(run, library, given)
    for name, value in given.items():
        if PARAMETERS[name].is_file and value is not None and name in REGISTRY.applying_to(run):
            library.attach(run, name)
    return settle(run)


def _with_paths_moved(given: Mapping[str, Any], library: "Library") -> dict[str, Any]:
    """A path that stands for a number goes to that number's companion."""
    moved = dict(given)
    for name, value in given.items():
        if (companion := PARAMETERS[name].table) is None or value is None:
            continue
        if given.get(companion) is not None:
            raise InputError(
                f"{name}: is given beside {companion}, which replaces it. Give only {name}, as "
                "a number or as the path of a table."
            )
        if isinstance(value, str):
            library.locate(name, value)  # so that a missing file is reported under this name
            moved[companion] = moved.pop(name)
    return moved


def settle(draft: Parameters) -> RunSpec:
    """Settle the automatic choices, and reset what does not apply."""
    # The backend goes before the method, whose automatic stepper follows the estimator.
    for kind in ("problem", "backend", "method"):
        for name, value in _automatic(draft.parts[kind], draft).items():
            if getattr(draft, name) == PARAMETERS[name].default:
                setattr(draft, name, value)
    draft.parts = REGISTRY.assemble(vars(as_declared(draft))).parts
    values = {}
    for name in REGISTRY.applying_to(draft):
        key, value = PARAMETERS[name], getattr(draft, name)
        if key.required and value is None:
            raise InputError(f"{name}: is missing. {key.description}")
        if key.table and getattr(draft, key.table) is not None:
            value = None  # the default would be a number that the run never used
        values[name] = key.canonical(value, draft) if key.canonical and value is not None else value
    run = REGISTRY.assemble(values)
    run.definitions, run.files = draft.definitions, draft.files
    if REGISTRY.yielded:
        for part in run.parts.values():
            own = own_automatic(part, run)
            vars(run).update({name: own[name] for name in own.keys() & REGISTRY.yielded})
    return RunSpec(run)


def automatic_values(run: Parameters) -> dict[str, Any]:
    """What these parameters come to when they are left out."""
    return dict(item for part in run.parts.values() for item in _automatic(part, run).items())


def _automatic(part: Any, run: Parameters) -> dict[str, Any]:
    """Without qnute's choices for names that have yielded to a plug-in."""
    values: dict[str, Any] = part.automatic(run)
    own = own_automatic(part, run).items() if REGISTRY.yielded else ()
    return {
        name: value
        for name, value in values.items()
        if name not in REGISTRY.yielded or (name, value) not in own
    }
