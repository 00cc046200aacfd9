"""Sparse solves that keep their digits on the finest grids.

There a row's entries are some 1e12 times their sum, which alone moves a smooth vector. LU factors
round that sum away, but they still serve to correct a solution by its accurate residual.
"""

from collections.abc import Callable

import numpy as np

from qnute.algebra.operator import Operator
from qnute.types import Array

_TOLERANCE = 1e-9
_MOST_CORRECTIONS = 30

LinearMap = Callable[[Array], Array]


def product_by_differences(operator: Operator, vector: Array) -> Array:
    """Σⱼ Lᵢⱼ (uⱼ − uᵢ) + (Σⱼ Lᵢⱼ) uᵢ, which is L u without its large terms that cancel."""
    matrix = operator.sparse()
    differences = vector[matrix.indices] - np.repeat(vector, np.diff(matrix.indptr))
    terms = type(matrix)((matrix.data * differences, matrix.indices, matrix.indptr), matrix.shape)
    return np.asarray(terms @ np.ones(len(vector)) + operator.row_sums * vector)


def refined(rough_solve: LinearMap, product: LinearMap, right: Array) -> Array:
    """The u with product(u) = right. Raises `LinAlgError` if the corrections do not die out."""
    solution = rough_solve(right)
    change = np.linalg.norm(solution)
    for _ in range(_MOST_CORRECTIONS):
        correction = rough_solve(right - product(solution))
        solution += correction
        previous, change = change, np.linalg.norm(correction)
        # Corrections shrink by a steady ratio, which foretells the next.
        if change**2 <= _TOLERANCE * previous * np.linalg.norm(solution):
            return solution
        if not change < previous:
            break
    raise np.linalg.LinAlgError("the factors have no digits left")
