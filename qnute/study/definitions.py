"""The named contracts, curves and operators of a study, and the files that it points to."""

import os
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from qnute.errors import InputError
from qnute.inputs import arrays
from qnute.inputs.paulis import PauliTerms, pauli_terms
from qnute.problems.black_scholes.contracts import CONTRACTS, LEG_TYPES
from qnute.problems.operator import MOST_QUBITS
from qnute.study.build import CURVES, build_operator
from qnute.study.declarations import Declaration, Key
from qnute.study.parameters import PARAMETERS
from qnute.study.values import convert, plain_word, shorten

MOST_ENTRIES = 1000  # legs of a contract, knots of a curve, or terms of a named operator

_NAME = Key("name", str, False, None, Declaration(description=""))
_TIME = Key("time", float, False, None, Declaration(description="", at_least=0, at_most=1e9))
_LEG_KEYS = {
    "type": Key("type", str, False, None, Declaration(description="", choices=LEG_TYPES)),
    "strike": replace(PARAMETERS["strike"], default=None),
    "weight": replace(PARAMETERS["drift"], name="weight", default=1.0),
    "cash": PARAMETERS["cash"],
}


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
        for name in named if section == "contracts" else ():
            if plain_word(name) in CONTRACTS:
                raise InputError(f"contracts: {name} is built in. Give yours another name.")

    def contract(self, written: str) -> tuple[str, list[list[Any]] | None]:
        """The contract's name as results show it, and its legs unless it is built in."""
        if plain_word(written) in CONTRACTS:
            return plain_word(written), None
        name = self._find("option", written, "contracts", tuple(CONTRACTS))
        return name, self._parsed("contracts", "option", name, _legs)

    def curve(self, parameter: str, written: str) -> tuple[str, list[list[float]]]:
        name, key = self._find(parameter, written, "curves"), PARAMETERS[CURVES[parameter]]
        return name, self._parsed("curves", parameter, name, lambda points: _knots(points, key))

    def operator(self, written: str) -> tuple[Any, str | None, int]:
        """Its definition, its path if it is a file, and its number of qubits."""
        if written in self.sections.get("operators", {}):
            terms = self._parsed("operators", "operator", written, _terms)
            return terms, None, len(terms[0][0])
        digest, path = self.file("operator", written, tuple(self.sections.get("operators", ())))
        if ("qubits", path) not in self._found:
            self._found["qubits", path] = build_operator(digest, path).qubits
        return digest, path, self._found["qubits", path]

    def file(self, parameter: str, written: str, names: tuple[str, ...]) -> tuple[str, str]:
        """The file's digest and its absolute path."""
        if ("file", written) not in self._found:
            path = self.locate(parameter, written, names)
            self._found["file", written] = arrays.file_digest(path), os.path.abspath(path)
        digest, found = self._found["file", written]
        return digest, found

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

    def _find(self, parameter: str, written: str, section: str, also: tuple[str, ...] = ()) -> str:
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

    def _parsed(self, section: str, parameter: str, name: str, parse: Any) -> Any:
        if (parameter, name) not in self._found:
            try:
                self._found[parameter, name] = parse(self.sections[section][name])
            except InputError as error:
                raise InputError(f"{section}: {name}: {error}") from None
        return self._found[parameter, name]


def _legs(content: object) -> list[list[Any]]:
    if not _is_list_of(content, dict):
        raise InputError(
            f"expected 1 to {MOST_ENTRIES} legs, such as - {{type: call, strike: 80, weight: -1}}."
        )
    legs = []
    for written in content:  # type: ignore[attr-defined]
        leg = {plain_word(str(name)): value for name, value in written.items()}
        if len(leg) < len(written):
            raise InputError("a key of a leg is given twice. Keep one.")
        for name in leg.keys() - _LEG_KEYS.keys():
            raise InputError(f"{name} is not a key of a leg; use {', '.join(_LEG_KEYS)}.")
        kind, strike, weight, cash = (
            convert(key, leg.get(name, key.default)) for name, key in _LEG_KEYS.items()
        )
        if "cash" in leg and not kind.startswith("digital"):
            raise InputError(f"cash does not apply to a {kind} leg; use weight.")
        legs.append([kind, strike, weight * cash])
    return sorted(legs)


def _knots(content: object, key: Key) -> list[list[float]]:
    pairs = _pairs(content, "times, each with the value from then on, such as {0: 2%, 1.5: 3%}")
    knots = sorted([convert(_TIME, time), convert(key, value)] for time, value in pairs)
    if knots[0][0] != 0:
        raise InputError(
            f"it starts at time {knots[0][0]:g}. Each value holds from its time on, so start at 0."
        )
    if len({time for time, _ in knots}) < len(knots):
        raise InputError("a time is given twice. Keep one.")
    return knots


def _terms(content: object) -> PauliTerms:
    pairs = _pairs(content, "Pauli labels, each with its coefficient, such as {XX: -1, ZI: 0.5}")
    terms = pauli_terms(pairs, "label")
    if len(terms[0][0]) > MOST_QUBITS:
        raise InputError(f"it acts on {len(terms[0][0])} qubits, and the limit is {MOST_QUBITS}.")
    return terms


def _pairs(content: Any, expected: str) -> list[list[Any]]:
    """From a mapping, or from a list of pairs."""
    pairs = list(content.items()) if isinstance(content, dict) else content
    if not _is_list_of(pairs, (list, tuple)) or any(
        len(pair) != 2 or isinstance(pair[1], list | dict) for pair in pairs
    ):
        raise InputError(f"expected 1 to {MOST_ENTRIES} {expected}.")
    return [list(pair) for pair in pairs]


def _is_list_of(content: object, kind: Any) -> bool:
    return (
        isinstance(content, list | tuple)
        and 0 < len(content) <= MOST_ENTRIES
        and all(isinstance(item, kind) for item in content)
    )
