"""A user's matrices and vectors, checked and in the form that the algorithm takes."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from qnute.algebra.operator import Operator
from qnute.errors import InputError
from qnute.types import Array, Values

MOST_QUBITS = 22


def matching_type(initial: Values, generator_is_complex: bool) -> Values:
    """Real problems stay real: their pool is half the size."""
    if generator_is_complex or np.any(initial.imag):
        return initial.astype(complex)
    return np.asarray(initial.real, dtype=float)


def as_operator(generator: Any, name: str = "generator") -> Operator:
    """From a NumPy array, a SciPy sparse matrix or a Qiskit `SparsePauliOp`."""
    if isinstance(generator, Operator):
        return generator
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


def checked_label(label: Any, qubits: int) -> str:
    if not isinstance(label, str) or len(label) != qubits or label.strip("IXYZ"):
        raise InputError(f"{label!r} is no Pauli label; give {qubits} letters from I, X, Y and Z.")
    return label


def as_observables(observables: Iterable[Any], qubits: int) -> list[Operator]:
    if isinstance(observables, str | Operator) or hasattr(observables, "paulis"):
        raise InputError("measure takes a list of observables. Put brackets around this one.")
    operators = [
        Operator.from_paulis([(checked_label(each, qubits), 1)])
        if isinstance(each, str)
        else as_operator(each, "observable")
        for each in observables
    ]
    for wrong in {operator.qubits for operator in operators} - {qubits}:
        raise InputError(f"observable: it acts on {wrong} qubits; give one on all {qubits}.")
    return operators


def as_initial(values: Any, size: int) -> Array:
    """From numbers, a Qiskit `Statevector`, or a `QuantumCircuit` that acts on |0…0⟩."""
    if hasattr(values, "count_ops"):
        values = _circuit_state(values)
    vector = _finite_numbers(values, "initial")
    if vector.shape != (size,):
        raise InputError(
            f"initial: expected a vector of {size} numbers, to match the generator, but the "
            f"shape is {vector.shape}."
        )
    if not vector.any():
        raise InputError("initial: every entry is zero, and a quantum state cannot be.")
    return vector


def _circuit_state(circuit: Any) -> Array:
    from qiskit.exceptions import QiskitError  # noqa: PLC0415 (slow to import)
    from qiskit.quantum_info import Statevector  # noqa: PLC0415

    check_qubits(circuit.num_qubits, "initial")
    try:
        if "reset" in circuit.count_ops():
            raise QiskitError("a reset leaves a state that depends on chance")
        state = np.asarray(Statevector(circuit))
    except (QiskitError, TypeError) as error:
        raise InputError(
            f"initial: the circuit has no one state ({error}). Bind its parameters, and remove "
            "any measurements and resets."
        ) from None
    # Rounding would make a real state complex, and so double the pool.
    return state.real if np.abs(state.imag).max() < 1e-15 else state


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
