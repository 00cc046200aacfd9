"""The vocabulary in which a key of a study file is declared."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from typing import Any


@dataclass(frozen=True)
class Condition:
    """When a parameter has any effect on a run."""

    text: str
    holds: Callable[[Any], bool]

    def __and__(self, other: "Condition") -> "Condition":
        return Condition(
            f"{self.text}; {other.text}", lambda run: self.holds(run) and other.holds(run)
        )


ALWAYS = Condition("always", lambda _: True)


def when(name: str, *values: str) -> Condition:
    return Condition(f"{name} is {' or '.join(values)}", lambda run: getattr(run, name) in values)


@dataclass(frozen=True, kw_only=True)
class Declaration:
    description: str
    applies: Condition = ALWAYS
    aliases: tuple[str, ...] = ()
    choices: tuple[str, ...] = ()
    at_least: float | None = None
    at_most: float | None = None
    percent: bool = False  # may be written as 4%
    unset: str = "none"  # what leaving out an optional parameter means, in a word
    symbol: str | None = None  # in tables and figures
    implied: bool = False  # left out of the run's id while it has its automatic value


def declare(default: Any, description: str, **details: Any) -> Any:
    declaration = Declaration(description=description, **details)
    return field(default=default, metadata={"declaration": declaration})


@dataclass(frozen=True, eq=False)
class Key:
    """A declared field, with its name, type and default."""

    name: str
    kind: type
    optional: bool
    default: Any
    declared: Declaration


def keys_of(declared_class: type) -> dict[str, Key]:
    keys = {}
    for item in fields(declared_class):
        kind, *others = getattr(item.type, "__args__", [item.type])
        keys[item.name] = Key(
            item.name, kind, bool(others), item.default, item.metadata["declaration"]
        )
    return keys
