"""Pauli strings as pairs of bit masks.

The string (x, z) has X where only x is set, Z where only z is, and Y where both are.
Qubit 0 is the lowest bit. With y = popcount(x & z), it acts as

    (σ ψ)[k] = (−i)^y · (−1)^popcount(z & k) · ψ[k ^ x].
"""

from functools import cache

import numpy as np

from qnute.types import Array, Masks

_POWERS_OF_MINUS_I = np.array([1, -1j, -1, 1j])
# Up to this length one matrix product beats a recursion of small NumPy calls.
_DENSE_WALSH = 64


def popcount(masks: Masks) -> Array:
    """The number of set bits in each mask."""
    return np.asarray(np.bitwise_count(masks), dtype=np.int64)


def signs(z: Array, index: Array) -> Array:
    """The eigenvalue ±1 of the Z string `z` on the basis state `index`."""
    return np.asarray(1.0 - 2.0 * (np.bitwise_count(z & index) & 1))


def y_phase(x: Array, z: Array) -> Array:
    """The factor (−i)^y of each string."""
    return np.asarray(_POWERS_OF_MINUS_I[popcount(x & z) & 3])


def product_phase(x: Array, z: Array, other_x: Array, other_z: Array) -> Array:
    """σσ′ is this times the string (x ^ x′, z ^ z′) without its own factor (−i)^y."""
    return np.asarray(y_phase(x, z) * y_phase(other_x, other_z) * signs(other_z, x))


def highest_bit(masks: Masks) -> Array:
    """The value of each mask's highest set bit, as 0b100 for 0b110, and 0 for 0."""
    return np.asarray((1 << np.frexp(masks)[1].astype(np.int64)) >> 1)


def insert_zero_bit(index: Array, bit: Array) -> Array:
    """Widen `index` by a zero at the place whose value is `bit`: 0b111 and 0b10 give 0b1101."""
    below = index & (bit - 1)
    return np.asarray(((index ^ below) << 1) | below)


def remove_bit(index: Array, bit: Array) -> Array:
    """The inverse of `insert_zero_bit`, whatever the removed bit holds."""
    return np.asarray(((index >> 1) & ~(bit - 1)) | (index & (bit - 1)))


def paired_indices(masks: Masks, size: int) -> tuple[Array, Array]:
    """For each non-zero mask, its pairs (k, k ^ mask), with k the smaller one.

    On two qubits the mask 0b11 gives the lower indices [0, 1] and the upper ones [3, 2].
    """
    low = insert_zero_bit(np.arange(size // 2), highest_bit(masks)[:, None])
    return low, low ^ masks[:, None]


def link_masks(qubits: int, basis: str) -> Array:
    """The masks that tie each amplitude's sign to that of one that is as large, or larger.

    On a grid that is its neighbour, and they are 0, 1, 3, 7, …, as in 0b0111 ^ 0b1000 = 0b1111.
    In a series it is a slower mode, and they are 0, 1, 2, 4, ….
    """
    powers = 1 << np.arange(qubits + 1)
    return np.asarray(powers - 1 if basis == "grid" else powers >> 1)


def walsh(values: Array) -> Array:
    """The unnormalised Walsh–Hadamard transform along the last axis."""
    size = values.shape[-1]
    if size <= _DENSE_WALSH:
        return np.asarray(values @ _hadamard(size))
    inner = 1 << (size.bit_length() // 2)
    blocks = (values.reshape(-1, inner) @ _hadamard(inner)).reshape(-1, size // inner, inner)
    return np.asarray(_hadamard(size // inner) @ blocks).reshape(values.shape)


@cache
def _hadamard(size: int) -> Array:
    index = np.arange(size)
    return signs(index[:, None], index)


def parse_label(label: str) -> tuple[int, int]:
    """The masks of a label such as "XIZ", whose rightmost letter is qubit 0."""
    x = z = 0
    for letter in label:
        x = 2 * x + (letter in "XY")
        z = 2 * z + (letter in "ZY")
    return x, z


def distinct_masks(*groups: Masks) -> Masks:
    """Their sorted union. `np.unique` would import `numpy.ma`, a twentieth of a small job."""
    masks = np.sort(np.concatenate(groups, axis=None))
    return np.concatenate([masks[:1], masks[1:][masks[1:] != masks[:-1]]])
