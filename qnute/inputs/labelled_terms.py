"""Pauli labels and their coefficients in JSON or YAML."""

import json
import re
from typing import Any

from qnute.errors import InputError
from qnute.inputs.cells.grid import LABEL, Line
from qnute.inputs.cells.numbers import parse_complex
from qnute.inputs.paulis import pauli_reading, pauli_terms
from qnute.inputs.reading import Reading, excerpt

_OPENING = re.compile(
    r"\s*(\{|\[\s*([\[{\"']|$)|---\s*$|- +[\[{-]|(- +)?[\"']?[IXYZ]+[\"']?\s*:\s*[\d.+(\[{\"'-])"
)
_LABEL_KEYS = ("label", "labels", "pauli", "paulis")
_COEFFICIENT_KEYS = ("coeff", "coeffs", "coefficient", "coefficients")
_PART_KEYS = (("real", "imag"), ("re", "im"))


def is_labelled(lines: list[Line], suffix: str) -> bool:
    """By its first line; or by its suffix, unless it is plain text under such a name."""
    if suffix in (".json", ".yaml", ".yml"):
        return any(re.search(r"[:\[{]|^\s*-( |$)", text) for _, text in lines)
    return bool(_OPENING.match(lines[0][1]))


def read_labelled(text: str, lines: list[Line], name: str) -> Reading:
    duplicates: list[str] = []
    try:
        # Numbers stay text, as they do in YAML, so that one parser judges them all.
        language, bare = "JSON", "\n".join(line for _, line in lines)
        content = json.loads(bare, parse_float=str, parse_int=str, object_pairs_hook=_unique)
    except (ValueError, RecursionError):
        from qnute.inputs.yaml_text import parse_yaml  # noqa: PLC0415 (few jobs need YAML)

        language, content = "YAML", parse_yaml(text, name, duplicates.append)
    if duplicates:
        raise InputError(f"{duplicates[0].split('. Keep')[0]}. Add its coefficients up.")
    remarks = []
    while isinstance(content, dict) and len(content) == 1:
        [(key, inner)] = content.items()
        if LABEL.fullmatch(key) or not isinstance(inner, dict | list):
            break
        content = inner
        remarks.append(f"the terms are those under {excerpt(key)}")
    pairs = [_pair(entry, name) for entry in _entries(content, name)]
    if not pairs:
        raise InputError(f"{name}: holds no terms.")
    if any(isinstance(coefficient, complex) for _, coefficient in pairs):
        remarks.append("two numbers for one label were taken as its real and imaginary parts")
    form = f"as labels and coefficients in {language}, with qubit 0 rightmost"
    return pauli_reading(pauli_terms(pairs, name), form, remarks)


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON's own parser keeps only the last of equal keys. YAML's then names their line."""
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        raise ValueError
    return mapping


def _entries(content: Any, name: str) -> list[Any]:
    if not isinstance(content, dict):
        return content if isinstance(content, list) else [content]
    columns = _label_and_coefficient(content)
    if columns is None or not isinstance(columns[0], list):
        return [content] if columns else [list(item) for item in content.items()]
    labels, coefficients = columns
    if not isinstance(coefficients, list) or len(labels) != len(coefficients):
        raise InputError(f"{name}: give one coefficient for each of the {len(labels)} labels.")
    return [list(pair) for pair in zip(labels, coefficients, strict=True)]


def _label_and_coefficient(mapping: dict[str, Any]) -> list[Any] | None:
    found = [
        [mapping[key] for key in keys if key in mapping]
        for keys in (_LABEL_KEYS, _COEFFICIENT_KEYS)
    ]
    return [found[0][0], found[1][0]] if len(mapping) == 2 and all(found) else None


def _pair(entry: Any, name: str) -> tuple[str, Any]:
    items = entry
    if isinstance(entry, dict):
        items = [*entry, *entry.values()] if len(entry) == 1 else _label_and_coefficient(entry)
    if isinstance(items, list) and len(items) in (2, 3):
        if not _is_label(items[0]):
            items = [items[-1], *items[:-1]]
        label, *parts = items
        if _is_label(label):
            return label, _coefficient(parts[0] if len(parts) == 1 else parts)
    raise InputError(
        f"{name}: {excerpt(str(entry))} is not a label made of I, X, Y, Z with its coefficient."
    )


def _is_label(item: object) -> bool:
    return isinstance(item, str) and bool(LABEL.fullmatch(item))


def _coefficient(written: Any) -> Any:
    """Joins a real and an imaginary part. Anything else is left for `pauli_terms` to judge."""
    parts = written
    for real, imaginary in _PART_KEYS if isinstance(written, dict) else ():
        if written and written.keys() <= {real, imaginary}:
            parts = [written.get(real, "0"), written.get(imaginary, "0")]
    if not isinstance(parts, list) or len(parts) != 2:
        return written
    first, second = (parse_complex(str(part)) for part in parts)
    if first is None or second is None or first.imag or second.imag:
        return written
    return complex(first.real, second.real)
