"""The formats that are accepted, and the signs of those that are not."""

import gzip
import io
import re
import zlib

from qnute.errors import InputError

OPERATOR_FORMATS = (
    "The accepted formats are a Pauli list (`XX 0.5` on each line), OpenFermion's or HamLib's "
    "text (`0.5 [X0 X1] +`), JSON or YAML of labels and coefficients, a matrix as text, "
    "Matrix Market (.mtx, .mtx.gz), NumPy's .npy and SciPy's sparse .npz."
)
TABLE_FORMATS = (
    "The accepted formats are a table of numbers as text or CSV, Matrix Market (.mtx, .mtx.gz) "
    "and NumPy's .npy."
)

_HDF5 = "an HDF5 file; for HamLib, save the text of one dataset in a file of its own"
_BINARY_SIGNS = {
    rb"\x89HDF": _HDF5,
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


def refuse_foreign_bytes(data: bytes, name: str) -> None:
    for sign, what in _BINARY_SIGNS.items():
        if re.match(sign, data):
            raise InputError(f"{name}: is {what}.")


def refuse_foreign_text(text: str, name: str) -> None:
    for sign, what in _TEXT_SIGNS.items():
        if re.search(sign, text, re.MULTILINE):
            raise InputError(f"{name}: is {what}.")


def unzipped(data: bytes, name: str, limit: int) -> bytes:
    """What a gzipped file holds. Any other file comes back as it is."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limit + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{name}: is a damaged gzip file ({error}). Copy it again.") from None
    if len(content) > limit:
        raise InputError(f"{name}: unpacks to more than the limit of {limit / 1e6:g} MB.")
    return content
