"""The one door through which a component comes in, built in or not."""

import inspect
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, filterfalse
from typing import Any

from qnute.declarations import ALWAYS, KINDS, Component, Condition, Parameter, Parameters
from qnute.errors import InputError
from qnute.registry import released
from qnute.registry.parameters import COMMON, ORDER
from qnute.registry.yielding import Yielding, as_declared, is_built_in

ComponentClass = type[Component]

_PLAIN_NAME = re.compile("[a-z][a-z0-9]*(_[a-z0-9]+)*")


class Registry:
    def __init__(self, components: Iterable[ComponentClass]) -> None:
        self.components: dict[tuple[str, str], Any] = {}  # by kind and name
        self.parameters: dict[str, Parameter] = {}
        self._declared: dict[ComponentClass, list[Parameter]] = {}
        self.taken: set[str] = set()  # the names that plug-ins declare, and that qnute may not use
        self.yielded: dict[str, Any] = {}  # the defaults of qnute's parameters among those
        self._built_in: dict[str, Parameter] = {}
        self._own_keys: set[tuple[str, str]] = set()
        self.add(*components)
        self._built_in = dict(self.parameters)
        self._own_keys = set(map(_meaning, chain(COMMON, *self._declared.values())))

    def add(self, *components: ComponentClass) -> None:
        """All of them or none. A class that is defined anew replaces its earlier self."""
        before = dict(self.components)
        try:
            for component in components:
                self._admit(component)
            self._merge()
        except InputError:
            self.reset(before)
            raise

    def reset(self, components: dict[tuple[str, str], Any]) -> None:
        self.components = components
        self._merge()

    @contextmanager
    def including(self, *components: ComponentClass) -> Iterator[None]:
        """Whatever is added within the block is forgotten after it."""
        before = dict(self.components)
        if components:
            self.add(*components)
        try:
            yield
        finally:
            if self.components != before:
                self.reset(before)

    def of_kind(self, kind: str) -> dict[str, Any]:
        return {name: found for (its, name), found in self.components.items() if its == kind}

    def find(self, kind: str, name: str) -> Any:
        if (kind, name) not in self.components:
            raise InputError(f"{kind}: {name} is not known. Name the plug-in that adds it.")
        return self.components[kind, name]

    def columns(self) -> dict[str, str]:
        """Those that components add to runs.parquet."""
        columns = (item for each in self.components.values() for item in each.columns.items())
        return {name: text for name, text in columns if name not in self.parameters}

    def sections(self) -> dict[str, str]:
        problems = self.of_kind("problem").values()
        return {name: text for each in problems for name, text in each.sections.items()}

    def assemble(self, values: Mapping[str, Any]) -> Parameters:
        """With the defaults of the rest, and with the components that they name."""
        values = self._defaults | dict(values)
        if self.yielded:
            theirs = {name: values[name] for name in self.yielded.keys() & self.parameters}
            run: Parameters = Yielding(values | self.yielded, theirs)
        else:
            run = Parameters(values)
        for kind in ("problem", "method", "backend"):
            run.parts[kind] = self.find(kind, getattr(run, kind))
        takes_stepper = any(key.name == "stepper" for key in self._declared[run.parts["method"]])
        if takes_stepper and run.stepper != self._defaults["stepper"]:
            run.parts["stepper"] = self.find("stepper", run.stepper)
        for part in run.parts.values():
            for key in self._stricter[part]:
                _check_bounds(key, getattr(run, key.name))
        return run

    def applying_to(self, run: Parameters) -> list[str]:
        """The names of the parameters that have an effect on the run."""
        own = (key for part in run.parts.values() for key in self._declared[part])
        declared = as_declared(run)
        names = {
            key.name
            for key in (*self._common, *own)
            if key.applies.holds(run if run is declared or self._is_own(key) else declared)
        }
        return [name for name in self.parameters if name in names]

    def _admit(self, component: ComponentClass) -> None:
        kind, name = getattr(component, "kind", None), getattr(component, "name", None)
        if not inspect.isclass(component) or kind not in KINDS:
            raise InputError(
                f"{component!r} is no subclass of Problem, Method, Stepper or Backend."
            )
        if not isinstance(name, str) or not _PLAIN_NAME.fullmatch(name):
            raise InputError(
                f'{component.__name__} needs a name in lower case, as in name = "my_{kind}".'
            )
        if lacking := sorted(getattr(component, "__abstractmethods__", ())):
            raise InputError(f"{component.__name__} must define {' and '.join(lacking)}.")
        earlier = self.components.get((kind, name), component)
        yields = is_built_in(earlier) and name not in released.COMPONENTS[kind]
        if not yields and (earlier.__module__, earlier.__qualname__) != (
            component.__module__,
            component.__qualname__,
        ):
            raise InputError(f"There is a {kind} called {name} already. Give yours another name.")
        self.components[kind, name] = component

    def _merge(self) -> None:
        """One parameter for each name, which applies wherever any of its owners says so.

        It has the widest of their bounds. `assemble` holds each run to its own components'.
        """
        self.taken = taken = self._taken_by_plugins()
        self.yielded = {name: key.default for name, key in self._built_in.items() if name in taken}
        self._common = [key for key in COMMON if key.name not in taken]
        listed = {each: self._listed(each, taken) for each in self.components.values()}
        first = {key.name: key for key in self._common}
        for key in chain(*listed.values()):
            if not isinstance(key, str):
                _check_agreement(key, first)
                first.setdefault(key.name, key)
        results = {name for each in listed for name in each.columns}
        for name in first.keys() & (results - taken | set().union(*map(_added_columns, listed))):
            raise InputError(f"{name} is both a parameter and a result. Rename yours.")
        owners: dict[str, list[tuple[ComponentClass, Condition]]] = {}
        self._declared = {}
        for component, keys in listed.items():
            self._declared[component] = [_own(key, self._built_in | first) for key in keys]
            for key in self._declared[component]:
                first.setdefault(key.name, key)
                owners.setdefault(key.name, []).append((component, key.applies))
        self.parameters.clear()
        for name in dict.fromkeys(self._ordered_names()):
            key = first[name]
            if name in KINDS:
                key = replace(key, choices=(*key.choices, *self.of_kind(name)))
            if name in owners and first[name] not in COMMON:
                key = replace(key, applies=self._either(name, owners[name]), **self._widest(name))
            self.parameters[name] = key
        self._stricter = {
            component: [key for key in keys if _bounds(key) != _bounds(self.parameters[key.name])]
            for component, keys in self._declared.items()
        }
        known = self._built_in | self.parameters  # shared code may read those of a yielded problem
        self._defaults = {name: key.default for name, key in known.items()}

    def _is_own(self, key: Parameter) -> bool:
        """Whether it is one of qnute's, which a plug-in may list too."""
        return _meaning(key) in self._own_keys

    def _taken_by_plugins(self) -> set[str]:
        """The names that they declare, but for those that never yield."""
        names: set[str] = set()
        for each in filterfalse(is_built_in, self.components.values()):
            names |= {*_added_columns(each), *getattr(each, "sections", ())}
            for key in each.all_parameters():
                if isinstance(key, Parameter) and not self._is_own(key):
                    names |= {key.name, *key.aliases}
        return names - released.NAMES

    def _listed(self, component: ComponentClass, taken: set[str]) -> list[Parameter | str]:
        """Its parameters, without those of qnute's names that have yielded."""
        listed: list[Parameter | str] = []
        for key in component.all_parameters():
            if isinstance(key, Parameter) and self._is_own(key):
                aliases = tuple(alias for alias in key.aliases if alias not in taken)
                listed += [replace(key, aliases=aliases)] * (key.name not in taken)
            elif not (is_built_in(component) and key in taken):
                listed.append(key)
        return listed

    def _widest(self, name: str) -> dict[str, Any]:
        keys = [key for own in self._declared.values() for key in own if key.name == name]
        lows, highs = zip(*map(_bounds, keys), strict=True)
        return {
            "at_least": None if None in lows else min(lows),
            "at_most": None if None in highs else max(highs),
        }

    def _ordered_names(self) -> Iterator[str]:
        for entry in ORDER:
            if entry in KINDS:
                owners = self.of_kind(str(entry)).values()
                yield from (key.name for owner in owners for key in self._declared[owner])
            elif (name := entry if isinstance(entry, str) else entry.name) not in self.yielded:
                yield name

    def _either(self, name: str, owners: list[tuple[ComponentClass, Condition]]) -> Condition:
        alike: dict[tuple[str, str], list[str]] = {}
        for owner, condition in owners:
            rest = "" if condition is ALWAYS else f" and {condition.text}"
            alike.setdefault((owner.kind, rest), []).append(owner.name)
        clauses = (f"{kind} is {' or '.join(names)}{rest}" for (kind, rest), names in alike.items())
        return Condition("; or ".join(clauses), lambda run: name in self.applying_to(run))


def _meaning(key: Parameter) -> tuple[str, str]:
    return key.name, key.description


def _added_columns(component: ComponentClass) -> set[str]:
    """Those that a plug-in has not merely inherited."""
    base = next(filter(is_built_in, component.__mro__))
    inherited = getattr(base, "columns", {}).items()
    return {name for name, _ in component.columns.items() - inherited}


def _bounds(key: Parameter) -> tuple[float | None, float | None]:
    return key.at_least, key.at_most


def _check_bounds(key: Parameter, value: float | None) -> None:
    low, high = _bounds(key)
    if value is None or ((low is None or low <= value) and (high is None or value <= high)):
        return
    from qnute.inputs.values import allowed  # noqa: PLC0415 (loads pydantic)

    raise InputError(f"{key.name}: {value:g} is not allowed; give {allowed(key)}.")


def _own(key: Parameter | str, first: dict[str, Parameter]) -> Parameter:
    if not isinstance(key, str):
        return key
    if key not in first:
        raise InputError(f"No component declares the parameter {key}. Give a Parameter for it.")
    return replace(first[key], applies=ALWAYS)


def _check_agreement(key: Parameter, first: dict[str, Parameter]) -> None:
    if not isinstance(key, Parameter) or not _PLAIN_NAME.fullmatch(key.name):
        raise InputError(f"{key!r} is no Parameter with a name in lower case.")
    taken = {alias for other in first.values() if other.name != key.name for alias in other.aliases}
    other = first.get(key.name, key)
    if (other.kind, other.default) != (key.kind, key.default) or taken & {key.name, *key.aliases}:
        raise InputError(
            f"There is a parameter called {key.name} already, with another meaning. Give yours "
            f'another name, or list just "{key.name}" to share it.'
        )
