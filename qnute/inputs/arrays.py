"""Users' operators, vectors and profiles, in any accepted format. Reads check a digest."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qnute.errors import InputError
from qnute.inputs.cells import files
from qnute.inputs.cells.files import MOST_ARRAY_BYTES
from qnute.inputs.cells.grid import Grid, Line
from qnute.inputs.cells.text import uncommented_lines
from qnute.inputs.labelled_terms import is_labelled, read_labelled
from qnute.inputs.matrix_market import is_matrix_market, read_matrix_market
from qnute.inputs.openfermion import is_openfermion, read_openfermion
from qnute.inputs.reading import Reading, counted, described
from qnute.inputs.tables import as_columns, as_operator, is_in_order, read_table

_OPERATOR_FORMATS = (
    "a Pauli list (`XX 0.5` on each line) or a matrix as text or .xlsx, OpenFermion's or HamLib's "
    "text (`0.5 [X0 X1] +`), JSON or YAML of labels and coefficients, Matrix Market (.mtx, "
    ".mtx.gz), NumPy's .npy and SciPy's sparse .npz"
)
_TABLE_FORMATS = "a table as text, CSV or .xlsx, Matrix Market (.mtx, .mtx.gz) and NumPy's .npy"
_NUMPY_MARK = b"\x93NUMPY"
_BINARY_SIGNS = {
    rb"\x89HDF": "an HDF5 file; for HamLib, save the text of one dataset in a file of its own",
    rb"\x80[\x02-\x05]|\([dl]p0\r?\n|ccopy_reg": "a pickle, which could run code when opened",
    rb"MATLAB \d": "a MATLAB file",
    rb"QISKIT": "a circuit in QPY",
    rb"PAR1": "a Parquet file",
    rb"%PDF": "a PDF file",
    rb"BZh\d|\xfd7zXZ|\x28\xb5\x2f\xfd|(?s:.{257})ustar": "an archive; unpack it",
}
_TEXT_SIGNS = {
    r"^\s*OPENQASM\b": "a circuit in OpenQASM",
    r"^\s*&FCI\b": "an FCIDUMP file of integrals; map it to qubits first",
    r"^\s*(Fermion|Boson|Quad|Majorana)Operator|\[[\d ]*\d\^[\d^ ]*\]|\B[+-]_\d": (
        "a fermionic or bosonic operator; map it to qubits first, as by Jordan-Wigner"
    ),
}


def read_operator(path: str, digest: str) -> Reading:
    """Pauli terms, a dense array or a sparse matrix, whichever the file holds."""
    return _read(path, digest, as_operator, operator=True)


def read_numbers(
    path: str, digest: str, *, profile: bool = False, in_a_plane: bool = False
) -> Reading:
    """A table of numbers. A single row or column comes back as a vector.

    A `profile` may also have two columns, x and u; or `in_a_plane` three, x, y and u.
    """
    interpret = partial(as_columns, profile=profile, in_a_plane=in_a_plane)
    stored = _read(path, digest, interpret, operator=False)
    numbers = np.asarray(np.squeeze(_dense(stored.content, path)))
    if numbers.dtype.kind not in "biufc" or not np.isfinite(numbers).all():
        raise InputError(f"{path}: every entry must be a finite number.")
    if profile and numbers.shape[1:] == (2,):
        order = [] if is_in_order(numbers[:, 0].real) else ["the points were sorted by x"]
        kind = f"{counted(len(numbers), 'point')} in two columns, x and u"
        return Reading(numbers, kind, [*stored.remarks, *order])
    return Reading(numbers, described(numbers), stored.remarks)


def _read(path: str, digest: str, interpret: Callable[[Grid], Reading], operator: bool) -> Reading:
    data = files.read_unpacked(Path(path), digest, MOST_ARRAY_BYTES)
    suffix = Path(path.lower().removesuffix(".gz")).suffix
    try:
        for sign, what in _BINARY_SIGNS.items():
            if re.match(sign, data):
                raise InputError(f"{path}: is {what}.")
        if data.startswith(_NUMPY_MARK) or suffix == ".npz":
            return _saved_array(data, path)
        if files.is_workbook(data):
            return interpret(read_table(data, path))
        text = files.decode(data, path)
        if suffix != ".mtx" and not is_matrix_market(text):
            lines = _lines(text, path)
            if operator and is_openfermion(lines):
                return read_openfermion(lines, path)
            if operator and is_labelled(lines, suffix):
                return read_labelled(text, lines, path)
            return interpret(read_table(data, path))
    except InputError as error:  # the file may be in another format altogether
        accepted = _OPERATOR_FORMATS if operator else _TABLE_FORMATS
        raise InputError(f"{error} The accepted formats are {accepted}.") from None
    return read_matrix_market(text, path)


def _lines(text: str, name: str) -> list[Line]:
    if not (lines := uncommented_lines(text)):
        raise InputError(f"{name}: is empty.")
    for sign, what in _TEXT_SIGNS.items():
        if re.search(sign, "\n".join(line for _, line in lines), re.MULTILINE):
            raise InputError(f"{name}: is {what}.")
    return lines


def _saved_array(data: bytes, name: str) -> Reading:
    damage = (ValueError, OSError, EOFError, KeyError, MemoryError, zipfile.BadZipFile, zlib.error)
    try:
        if data.startswith(_NUMPY_MARK):
            array = np.load(io.BytesIO(data), allow_pickle=False)
            return Reading(array, f"{described(array)} in NumPy's format")
        from scipy.sparse import load_npz  # noqa: PLC0415 (slow to import)

        matrix = load_npz(files.opened_archive(data, MOST_ARRAY_BYTES))
        return Reading(matrix, f"{described(matrix)} in SciPy's sparse format")
    except damage as error:
        raise InputError(
            f"{name}: cannot be read ({error}). Write .npy with numpy.save, or .npz with "
            "scipy.sparse.save_npz."
        ) from None


def _dense(content: Any, name: str) -> NDArray[Any]:
    if not hasattr(content, "toarray"):
        return np.asarray(content)
    if np.prod(content.shape, dtype=float) * content.dtype.itemsize > MOST_ARRAY_BYTES:
        raise InputError(f"{name}: is {described(content)}, which is too large for a vector.")
    return np.asarray(content.toarray())
