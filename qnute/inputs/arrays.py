"""Users' operators, vectors and profiles, in any accepted format. Reads check a digest."""

import hashlib
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qnute.errors import InputError
from qnute.inputs import formats, tables
from qnute.inputs.comments import Line, uncommented_lines
from qnute.inputs.labelled_terms import is_labelled, read_labelled
from qnute.inputs.matrix_market import is_matrix_market, read_matrix_market
from qnute.inputs.openfermion import is_openfermion, read_openfermion
from qnute.inputs.profiles import is_in_order, with_x_first, without_numeric_header
from qnute.inputs.reading import Reading, counted
from qnute.inputs.text import decode, read_bytes

MOST_ARRAY_BYTES = 300_000_000


def file_digest(path: Path) -> str:
    return _digest(read_bytes(path, MOST_ARRAY_BYTES))


def read_operator(path: str, digest: str) -> Reading:
    """Pauli terms, a dense array or a sparse matrix, whichever the file holds."""
    data = _verified(path, digest)
    with _naming(formats.OPERATOR_FORMATS):
        text = _array_or_text(data, path)
        if isinstance(text, Reading):
            return text
    if _is_matrix_market(text, path):
        return read_matrix_market(text, path)
    with _naming(formats.OPERATOR_FORMATS):
        lines = _lines(text, path)
        if is_openfermion(lines):
            return read_openfermion(lines, path)
        if is_labelled(lines, _suffix(path)):
            return read_labelled(text, lines, path)
        table = tables.split_table(lines, path)
        return tables.read_pauli_list(table) if tables.holds_pauli_list(table) else _matrix(table)


def read_numbers(path: str, digest: str, *, profile: bool = False) -> Reading:
    """A table of numbers. A single row or column comes back as a vector.

    A `profile` may also have two columns, x and u.
    """
    data = _verified(path, digest)
    with _naming(formats.TABLE_FORMATS):
        source = _array_or_text(data, path)
        if isinstance(source, str) and not _is_matrix_market(source, path):
            source = _columns(tables.split_table(_lines(source, path), path), profile=profile)
    stored = read_matrix_market(source, path) if isinstance(source, str) else source
    numbers = np.asarray(np.squeeze(_dense(stored.content, path)))
    if numbers.dtype.kind not in "biufc" or not np.isfinite(numbers).all():
        raise InputError(f"{path}: every entry must be a finite number.")
    if profile and numbers.shape[1:] == (2,):
        order = [] if is_in_order(numbers[:, 0].real) else ["the points were sorted by x"]
        kind = f"{counted(len(numbers), 'point')} in two columns, x and u"
        return Reading(numbers, kind, [*stored.remarks, *order])
    return Reading(numbers, _described(numbers), stored.remarks)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _verified(path: str, digest: str) -> bytes:
    data = read_bytes(Path(path), MOST_ARRAY_BYTES)
    if _digest(data) != digest:
        raise InputError(f"{path}: has changed since the run was planned. Run the study again.")
    return formats.unzipped(data, path, MOST_ARRAY_BYTES)


@contextmanager
def _naming(accepted: str) -> Iterator[None]:
    """A file that cannot be read may be in another format altogether, so list those that work."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{error} {accepted}") from None


def _suffix(path: str) -> str:
    return Path(path.lower().removesuffix(".gz")).suffix


def _is_matrix_market(text: str, path: str) -> bool:
    return _suffix(path) == ".mtx" or is_matrix_market(text)


def _array_or_text(data: bytes, name: str) -> Reading | str:
    formats.refuse_foreign_bytes(data, name)
    try:
        if data.startswith(b"\x93NUMPY"):
            array = np.load(io.BytesIO(data), allow_pickle=False)
            return Reading(array, f"{_described(array)} in NumPy's format")
        if _suffix(name) == ".npz":
            matrix = _sparse_matrix(data)
            return Reading(matrix, f"{_described(matrix)} in SciPy's sparse format")
    except (
        ValueError,
        OSError,
        EOFError,
        KeyError,
        MemoryError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise InputError(
            f"{name}: cannot be read ({error}). Write .npy with numpy.save, or .npz with "
            "scipy.sparse.save_npz."
        ) from None
    return decode(data, name)


def _sparse_matrix(data: bytes) -> Any:
    from scipy.sparse import load_npz  # noqa: PLC0415 (slow to import)

    unpacked = sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(data)).infolist())
    if unpacked > MOST_ARRAY_BYTES:
        raise ValueError(f"it unpacks to more than {MOST_ARRAY_BYTES / 1e6:g} MB")
    return load_npz(io.BytesIO(data))


def _lines(text: str, name: str) -> list[Line]:
    lines = uncommented_lines(text)
    if not lines:
        raise InputError(f"{name}: is empty.")
    formats.refuse_foreign_text("\n".join(line for _, line in lines), name)
    return lines


def _matrix(table: tables.Table) -> Reading:
    has_extra_row = len(table.rows) == len(table.rows[0][1]) + 1
    if has_extra_row and table.starts_with_column_numbers and table.has_decimals_below_top:
        table = table.without_top_row()
    matrix = tables.numbers_of(table)
    if matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{table.name}: expected a square matrix, but it is {_described(matrix)}.")
    return Reading(matrix, f"{_described(matrix)}, one row a line", table.all_remarks)


def _columns(table: tables.Table, *, profile: bool) -> Reading:
    # A vector has 2ⁿ entries, so a 0 above that many is the header that pandas gives a column.
    below = len(table.rows) - 1
    if len(table.rows[0][1]) == 1 and below > 1 and below.bit_count() == 1:
        if table.starts_with_column_numbers and table.has_decimals_below_top:
            table = table.without_top_row()
    elif profile:
        table = with_x_first(without_numeric_header(table))
    numbers = tables.numbers_of(table)
    return Reading(numbers, _described(numbers), table.all_remarks)


def _dense(content: Any, name: str) -> NDArray[Any]:
    if not hasattr(content, "toarray"):
        return np.asarray(content)
    if np.prod(content.shape, dtype=float) * content.dtype.itemsize > MOST_ARRAY_BYTES:
        raise InputError(f"{name}: is {_described(content)}, which is too large for a vector.")
    return np.asarray(content.toarray())


def _described(array: Any) -> str:
    field = "complex" if array.dtype.kind == "c" else "real"
    if array.ndim < 2:
        return f"a vector of {counted(array.size, f'{field} number')}"
    shape = "×".join(map(str, array.shape))
    return f"{'an' if shape.startswith('8') else 'a'} {shape} {field} matrix"
