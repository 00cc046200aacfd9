"""A user's own generator and initial state."""

from typing import Any

import numpy as np

from qnute.algorithm.operator import Operator
from qnute.algorithm.pauli import Array
from qnute.algorithm.schedule import PiecewiseSchedule
from qnute.errors import InputError
from qnute.problems.base import Problem, matching_type

MOST_QUBITS = 14
NAMED_STATES = ("uniform", "neel")


def as_operator(generator: Any, name: str = "generator") -> Operator:
    """From a NumPy array, a SciPy sparse matrix or a Qiskit `SparsePauliOp`."""
    if hasattr(generator, "paulis"):
        _check_size(1 << generator.num_qubits, name)
        terms = generator.to_list()
        coefficients = _finite_numbers([coefficient for _, coefficient in terms], name)
        return Operator.from_paulis(zip((label for label, _ in terms), coefficients, strict=True))
    sparse = hasattr(generator, "tocoo")
    matrix = generator if sparse else _finite_numbers(generator, name)
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{name}: expected a square matrix, but the shape is {matrix.shape}.")
    _check_size(matrix.shape[0], name)
    if not sparse:
        return Operator.from_dense(matrix)
    entries = generator.tocoo()
    values = _finite_numbers(entries.data, name)
    return Operator.from_entries(entries.row, entries.col, values, matrix.shape[0])


def as_initial(values: Any, size: int) -> Array:
    vector = _finite_numbers(values, "initial")
    if vector.shape != (size,):
        raise InputError(
            f"initial: expected a vector of {size} numbers, to match the generator, but the "
            f"shape is {vector.shape}."
        )
    if not vector.any():
        raise InputError("initial: every entry is zero, and a quantum state cannot be.")
    return vector


def is_state_name(name: str) -> bool:
    return name in NAMED_STATES or set(name) <= set("01")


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


def operator_problem(generator: Operator, initial: Array, *, time: float, steps: int) -> Problem:
    return Problem(
        x=np.arange(generator.size, dtype=float),
        initial=matching_type(as_initial(initial, generator.size), generator.is_complex),
        schedule=PiecewiseSchedule.constant(generator, time, steps),
    )


def check_qubits(qubits: int, name: str) -> None:
    if qubits > MOST_QUBITS:
        raise InputError(f"{name}: it acts on {qubits} qubits, and the limit is {MOST_QUBITS}.")


def _check_size(size: int, name: str) -> None:
    if size < 2 or size & (size - 1):
        raise InputError(
            f"{name}: its size is {size}, which is not 2, 4, 8 or another power of two. "
            "Pad it with zero rows and columns."
        )
    check_qubits(size.bit_length() - 1, name)


def _finite_numbers(values: Any, name: str) -> Array:
    try:
        array = np.asarray(values)
        array = array.astype(float if array.dtype.kind in "biuf" else complex)
    except (TypeError, ValueError):
        raise InputError(f"{name}: expected numbers, but got {str(values)[:60]!r}.") from None
    if not np.isfinite(array).all():
        raise InputError(f"{name}: some entries are NaN or infinite; all must be finite.")
    return array
