"""Users' matrices, vectors and Pauli lists. Each read is checked against a digest."""

import hashlib
import io
import re
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qnute.errors import InputError
from qnute.inputs.numbers import parse_number
from qnute.inputs.sheets import Row, read_rows
from qnute.inputs.text import decode, read_bytes

MOST_ARRAY_BYTES = 300_000_000

PauliTerms = list[list[Any]]  # label, real part, imaginary part

_LABEL = re.compile("[IXYZ]+", re.IGNORECASE)


def file_digest(path: Path) -> str:
    return _digest(read_bytes(path, MOST_ARRAY_BYTES))


def read_operator(path: str, digest: str) -> Any:
    """Pauli terms, a dense array or a sparse matrix, whichever the file holds."""
    data, suffix = _verified(path, digest), Path(path).suffix.lower()
    if suffix in (".npy", ".npz", ".mtx"):
        return _binary(data, suffix, path)
    rows = _text_rows(data, path)
    if not any(map(_LABEL.fullmatch, rows[0][1])):
        return _table(rows, path)
    terms = []
    for line, cells in rows:
        if len(cells) != 2:
            raise InputError(f"{path}, line {line}: give a Pauli label and one coefficient.")
        terms.append(cells if _LABEL.fullmatch(cells[0]) else cells[::-1])
    return pauli_terms(terms, path)


def read_numbers(path: str, digest: str) -> NDArray[Any]:
    """A table of numbers. A single row or column comes back as a vector."""
    data = _verified(path, digest)
    binary = Path(path).suffix.lower() == ".npy"
    table = _binary(data, ".npy", path) if binary else _table(_text_rows(data, path), path)
    if table.dtype.kind not in "biufc" or not np.isfinite(table).all():
        raise InputError(f"{path}: every entry must be a finite number.")
    return np.asarray(np.squeeze(table))


def pauli_terms(pairs: list[list[Any]], name: str) -> PauliTerms:
    """Pairs of a label and a coefficient, checked and put in order."""
    terms = []
    for label, coefficient in pairs:
        if not _LABEL.fullmatch(str(label)) or len(label) != len(pairs[0][0]):
            raise InputError(
                f"{name}: {label} is not allowed; give labels of one length, made of I, X, Y, Z."
            )
        number = _complex(str(coefficient))
        if number is None:
            raise InputError(f"{name}: {label} has the coefficient {coefficient}, not a number.")
        terms.append([label.upper(), number.real + 0.0, number.imag + 0.0])
    return sorted(terms)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _verified(path: str, digest: str) -> bytes:
    data = read_bytes(Path(path), MOST_ARRAY_BYTES)
    if _digest(data) != digest:
        raise InputError(f"{path}: has changed since the run was planned. Run the study again.")
    return data


def _binary(data: bytes, suffix: str, name: str) -> Any:
    try:
        if suffix == ".npy":
            return np.load(io.BytesIO(data), allow_pickle=False)
        from scipy.io import mmread  # noqa: PLC0415 (slow to import)
        from scipy.sparse import load_npz  # noqa: PLC0415

        if suffix == ".mtx":
            return mmread(io.BytesIO(decode(data, name).encode()))
        unpacked = sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > MOST_ARRAY_BYTES:
            raise ValueError(f"it unpacks to more than {MOST_ARRAY_BYTES / 1e6:g} MB")
        return load_npz(io.BytesIO(data))
    except (ValueError, OSError, EOFError, KeyError, MemoryError, zipfile.BadZipFile) as error:
        raise InputError(
            f"{name}: cannot be read ({error}). Write .npy with numpy.save, .npz with "
            "scipy.sparse.save_npz, or .mtx with scipy.io.mmwrite."
        ) from None


def _text_rows(data: bytes, name: str) -> list[Row]:
    text = decode(data, name)
    if not re.search(r"[\t;|]|,(?!\d)", text):
        # numpy.savetxt and hand-written Pauli lists separate by spaces alone.
        text = re.sub(r"(?<=\S) +(?=\S)", "\t", text)
    rows = read_rows(text, name, _holds_data)
    if not rows:
        raise InputError(f"{name}: is empty.")
    return [(line, _without_margins(cells)) for line, cells in rows]


def _holds_data(cells: list[str]) -> bool:
    """One number is enough, so that a mistyped first row is an error and not a title."""
    return any(
        _complex(cell.replace(",", ".")) is not None or re.fullmatch("[IXYZ]{2,}", cell)
        for cell in cells
    )


def _without_margins(cells: list[str]) -> list[str]:
    filled = [index for index, cell in enumerate(cells) if cell]
    return cells[filled[0] : filled[-1] + 1]


def _table(rows: list[Row], name: str) -> NDArray[Any]:
    table = []
    for line, cells in rows:
        numbers = [_complex(cell) for cell in cells]
        if None in numbers:
            wrong = cells[numbers.index(None)]
            raise InputError(f"{name}, line {line}: {wrong!r} is not a finite number.")
        if len(cells) != len(rows[0][1]):
            raise InputError(
                f"{name}, line {line}: has {len(cells)} numbers, but line {rows[0][0]} has "
                f"{len(rows[0][1])}."
            )
        table.append(numbers)
    array = np.array(table, dtype=complex)
    return array if array.imag.any() else array.real


def _complex(text: str) -> complex | None:
    real = parse_number(text)
    try:
        number = complex(
            re.sub(r"(?<=[\d.])i", "j", text.replace(" ", "")) if real is None else real
        )
    except ValueError:
        return None
    return number if np.isfinite(number) else None
