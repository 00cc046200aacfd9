"""A matrix held by X mask, the form in which QNUTE splits and measures it."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from qnute.algebra.pauli import parse_label, walsh, y_phase
from qnute.types import Array, Masks, Matrix

# Entries this far below the largest are rounding left over from a transform.
_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class Operator:
    """The matrix whose entry (k, k ^ masks[i]) is bands[i, k].

    A tridiagonal matrix on n qubits has n + 1 masks, however many Pauli strings it has:
    the entry (3, 4) has the mask 0b011 ^ 0b100 = 0b111.
    """

    masks: Masks
    bands: Array

    @classmethod
    def from_entries(cls, rows: Array, columns: Array, values: Array, size: int) -> "Operator":
        """Gather matrix entries, adding up repeated ones."""
        if not np.any(values.imag):
            values = values.real
        # Mask 0 is always held, so that even the zero matrix has a band.
        masks, band = np.unique(np.append(rows ^ columns, 0), return_inverse=True)
        bands = np.zeros((len(masks), size), dtype=np.result_type(values, float))
        np.add.at(bands, (band[:-1], rows), values)
        return cls(masks.astype(np.int64), bands)

    @classmethod
    def from_dense(cls, matrix: Matrix) -> "Operator":
        rows, columns = np.nonzero(matrix)
        return cls.from_entries(rows, columns, matrix[rows, columns], len(matrix))

    @classmethod
    def from_diagonals(cls, below: Array, main: Array, above: Array) -> "Operator":
        """Row k holds below[k], main[k] and above[k]. The two corners wrap around."""
        size = len(main)
        index = np.arange(size)
        columns = np.concatenate([index - 1, index, index + 1]) % size
        values = np.concatenate([below, main, above])
        return cls.from_entries(np.tile(index, 3), columns, values, size)

    @classmethod
    def from_paulis(cls, terms: Iterable[tuple[str, complex]]) -> "Operator":
        """The sum of labelled Pauli strings, each with its coefficient."""
        labels, coefficients = zip(*terms, strict=True)
        x, z = np.array([parse_label(label) for label in labels]).T
        masks, band = np.unique(np.append(x, 0), return_inverse=True)
        table = np.zeros((len(masks), 1 << len(labels[0])), dtype=complex)
        np.add.at(table, (band[:-1], z), np.array(coefficients) * y_phase(x, z))
        return cls(masks, walsh(table if np.any(table.imag) else table.real))

    @property
    def size(self) -> int:
        return int(self.bands.shape[1])

    @property
    def qubits(self) -> int:
        return self.size.bit_length() - 1

    @property
    def is_complex(self) -> bool:
        return bool(np.iscomplexobj(self.bands))

    @cached_property
    def columns(self) -> Array:
        """The column of each entry of `bands`."""
        return np.asarray(self.masks[:, None] ^ np.arange(self.size))

    @cached_property
    def gershgorin_bound(self) -> float:
        """The largest absolute row sum, which no eigenvalue exceeds in size."""
        return float(np.abs(self.bands).sum(axis=0).max())

    def __matmul__(self, vector: Array) -> Array:
        return np.asarray((self.bands * vector[self.columns]).sum(axis=0))

    def similar(self, weight: Array) -> "Operator":
        """W⁻¹LW for a diagonal W: the generator of u/weight."""
        return Operator(self.masks, self.bands * (weight[self.columns] / weight))

    def dense(self) -> Array:
        matrix = np.zeros((self.size, self.size), dtype=self.bands.dtype)
        matrix[np.arange(self.size), self.columns] = self.bands
        return matrix

    def sparse(self) -> Any:
        from scipy.sparse import csr_array  # noqa: PLC0415 (slow to import)

        band, row = np.nonzero(self.bands)
        return csr_array((self.bands[band, row], (row, self.columns[band, row])), (self.size,) * 2)

    def is_hermitian(self) -> bool:
        mirrored = np.take_along_axis(self.bands, self.columns, axis=1).conj()
        return bool(np.abs(self.bands - mirrored).max() <= 1e-12 * self.gershgorin_bound)

    def pauli_weights(self) -> Array:
        """Entry (i, z) is the coefficient of the string (masks[i], z), times its (−i)^y."""
        return walsh(self.bands) / self.size

    def count_pauli_strings(self) -> int:
        weights = np.abs(self.pauli_weights())
        return int(np.count_nonzero(weights > _ROUNDING * weights.max()))
