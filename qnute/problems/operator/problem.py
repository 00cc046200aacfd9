"""A user's own generator and initial state as a problem."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from qnute.algebra.conversion import as_operator, check_qubits
from qnute.algebra.operator import Operator
from qnute.declarations import Parameters
from qnute.errors import InputError
from qnute.inputs.words import plain_word
from qnute.problems.base import Problem
from qnute.problems.files import read_table, table_in_words
from qnute.problems.model import Model
from qnute.problems.operator.parameters import COLUMNS, PARAMETERS, SECTIONS
from qnute.types import Array

if TYPE_CHECKING:
    from qnute.inputs.library import Library

NAMED_STATES = ("uniform", "neel")


class OwnOperator(Problem):
    """du/dt = L u for any L, given as Pauli strings or as a matrix."""

    name = "operator"
    parameters = PARAMETERS
    sections = SECTIONS
    columns = COLUMNS
    on_grid, may_seek_ground_state = False, True

    def build(self) -> Model:
        run, generator = self.run, _generator(self.run)
        from_file = "initial" in run.files
        return self.discretised(
            axes={"Basis state": np.arange(generator.size)},
            generator=generator,
            initial=read_table(run, "initial")
            if from_file
            else named_state(run.initial, run.qubits),
        )

    @classmethod
    def resolve(cls, run: Parameters, library: "Library", given: Mapping[str, Any]) -> None:
        from qnute.problems.operator.definitions import terms_in  # noqa: PLC0415 (loads pydantic)

        word = plain_word(run.initial or NAMED_STATES[0])
        if word in NAMED_STATES or set(word) <= set("01"):
            run.initial = word
        else:
            library.attach(run, "initial", NAMED_STATES)
        if run.operator is None:
            raise InputError("operator: is missing. Give a name from operators, or a file's path.")
        if run.operator in (names := tuple(library.sections.get("operators", ()))):
            terms = library.parsed("operators", "operator", run.operator, terms_in)
            run.definitions["operator"], run.qubits = terms, len(terms[0][0])
        else:
            library.attach(run, "operator", names)
            run.qubits = library.once(("qubits", run.operator), lambda: _generator(run).qubits)
        if given.get("qubits", run.qubits) != run.qubits:
            raise InputError(
                f"qubits: {given['qubits']} is not allowed, as {run.operator} acts on "
                f"{run.qubits}. Leave qubits out."
            )

    @classmethod
    def readings(cls, run: Parameters) -> list[str]:
        own = [_read(run).sentence(run.operator)] if "operator" in run.files else []
        return own + ([table_in_words(run, "initial")] if "initial" in run.files else [])


def named_state(name: str, qubits: int) -> Array:
    """`uniform`, `neel`, or a string of bits whose rightmost is qubit 0."""
    if name == "uniform":
        return np.full(1 << qubits, 2 ** (-qubits / 2))
    bits = ("01" * qubits)[-qubits:] if name == "neel" else name
    if len(bits) != qubits:
        raise InputError(
            f"initial: {name} has {len(bits)} bits, but the operator acts on {qubits} qubits. "
            "Give one bit a qubit, in quotes so that leading zeros are kept."
        )
    state = np.zeros(1 << qubits)
    state[int(bits, 2)] = 1
    return state


def _generator(run: Parameters) -> Operator:
    content = _read(run).content if "operator" in run.files else run.definitions["operator"]
    if not isinstance(content, list):
        return as_operator(content, "operator")
    check_qubits(len(content[0][0]), run.operator)
    return Operator.from_paulis((label, complex(*parts)) for label, *parts in content)


def _read(run: Parameters) -> Any:
    from qnute.inputs.arrays import read_operator  # noqa: PLC0415 (only if there is a file)

    return read_operator(run.files["operator"], run.definitions["operator"])
