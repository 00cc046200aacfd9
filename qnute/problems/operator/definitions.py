"""The operators that a study defines."""

from qnute.algebra.conversion import MOST_QUBITS
from qnute.errors import InputError
from qnute.inputs.library import pairs_in
from qnute.inputs.paulis import PauliTerms, pauli_terms


def terms_in(content: object) -> PauliTerms:
    pairs = pairs_in(content, "Pauli labels, each with its coefficient, such as {XX: -1, ZI: 0.5}")
    terms = pauli_terms(pairs, "label")
    if len(terms[0][0]) > MOST_QUBITS:
        raise InputError(f"it acts on {len(terms[0][0])} qubits, and the limit is {MOST_QUBITS}.")
    return terms
