"""The nearest state that a staircase of gates on D adjacent qubits can prepare.

The last gate acts on the lowest D qubits, and takes qubit 0 from |0⟩. So across the cut above
those qubits the state has a rank of at most 2ᴰ⁻¹, the *bond*. Undoing that gate leaves a state
of one qubit fewer, of which the same holds. These are the matrix product states of that bond.
"""

import numpy as np

from qnute.types import Array, Matrix, State

_ROWS_AT_ONCE = 1024  # which fit the processor's cache


def useful_width(qubits: int, domain_size: int) -> int:
    """A bond of 2^(n/2) already holds any state."""
    return min(domain_size, qubits // 2 + 1)


def truncate(state: State, width: int) -> State:
    """Its projection, cut by cut. The result is shorter by what was discarded."""
    kept, rest = [], state
    while len(rest) > 1 << width:
        # Row r holds the amplitudes whose higher qubits spell r: [a … h] is [[a … d], [e … h]].
        rows = rest.reshape(-1, 1 << width)
        kept.append(principal_rows(rows)[1][: 1 << (width - 1)])
        rest = (rows @ kept[-1].conj().T).ravel()
    for basis in reversed(kept):
        rest = (rest.reshape(-1, len(basis)) @ basis).ravel()
    return rest


def principal_rows(rows: Matrix) -> tuple[Array, Matrix]:
    """The singular values, largest first, and the orthonormal rows that go with them."""
    # A Gram matrix would be quicker, but loses every singular value under 1e-8.
    while len(rows) > _ROWS_AT_ONCE > rows.shape[1]:
        blocks = rows.reshape(-1, _ROWS_AT_ONCE, rows.shape[1])
        rows = np.asarray(np.linalg.qr(blocks, mode="r")).reshape(-1, rows.shape[1])
    _, values, basis = np.linalg.svd(rows, full_matrices=False)
    return values, basis
