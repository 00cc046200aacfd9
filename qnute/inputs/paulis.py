"""Sums of Pauli strings, and lists of them with a label and a coefficient on each line."""

from collections.abc import Sequence
from typing import Any

from qnute.errors import InputError
from qnute.inputs.cells.grid import LABEL
from qnute.inputs.cells.numbers import parse_complex
from qnute.inputs.reading import Reading, counted

PauliTerms = list[list[Any]]  # label, real part, imaginary part


def pauli_terms(
    pairs: Sequence[Sequence[Any]], name: str, lines: Sequence[int] | None = None
) -> PauliTerms:
    """Pairs of a label and a coefficient, checked and put in order."""
    terms = []
    for at, (label, coefficient) in enumerate(pairs):
        where = f"{name}, line {lines[at]}" if lines else name
        if not LABEL.fullmatch(str(label)) or len(label) != len(pairs[0][0]):
            raise InputError(
                f"{where}: {label} is not allowed; give labels of one length, made of I, X, Y, Z."
            )
        number = parse_complex(str(coefficient))
        if number is None:
            raise InputError(f"{where}: {label} has the coefficient {coefficient}, not a number.")
        terms.append([label.upper(), number.real + 0.0, number.imag + 0.0])
    return sorted(terms)


def pauli_reading(terms: PauliTerms, form: str, remarks: Sequence[str] = ()) -> Reading:
    if len({label for label, *_ in terms}) < len(terms):
        remarks = [*remarks, "terms with the same label were added up"]
    size = f"{counted(len(terms), 'Pauli term')} on {counted(len(terms[0][0]), 'qubit')}"
    return Reading(terms, f"{size}, {form}", remarks)
