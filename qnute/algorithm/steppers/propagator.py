"""e^(LΔt) applied to a vector: the exponential step's target."""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np

from qnute.algebra.operator import Operator
from qnute.algorithm.schedule import Piece
from qnute.algorithm.steppers.implicit import implicit_step
from qnute.types import Array, State

# Largest ‖L‖Δt of one Taylor series. Cancellation costs it about e^4 units of rounding.
_TAYLOR_REACH = 4.0
_TAYLOR_TERMS = 32
_SMALL = 64
_AFFORDABLE = 2e9  # nanoseconds, up to which the series is preferred, as it is exact
LARGEST_DENSE = 512  # for a stencil
LARGEST_POSSIBLE = 1 << 14  # for any dense matrix


@lru_cache(maxsize=16)
def propagator(piece: Piece) -> Callable[[Array], Array]:
    generator, size = piece.generator, piece.generator.size
    if generator.is_diagonal:
        return partial(np.multiply, np.exp(generator.diagonal * piece.duration))
    reach = generator.gershgorin_bound * piece.duration
    slices = max(1, math.ceil(reach / _TAYLOR_REACH))
    # Rough nanoseconds either way: a stiff or often-used step repays a dense exponential.
    series = piece.uses * slices * _TAYLOR_TERMS * (5000 + 3 * len(generator.masks) * size)
    dense = size**3 * (6 + math.log2(slices)) / 15 + piece.uses * size**2
    if size > LARGEST_DENSE and generator.is_stencil:
        if slices > 1 and series > _AFFORDABLE and is_diffusive(generator):
            return partial(implicit_step, piece)
        dense = math.inf
    if series < dense or size > LARGEST_POSSIBLE:
        return partial(_taylor, generator, piece.duration / slices, slices)
    return partial(np.matmul, dense_propagator(piece))


@lru_cache(maxsize=4)
def is_diffusive(generator: Operator) -> bool:
    """Whether its fast modes decay. Those of a wave have to be followed, by a series."""
    matrix = generator.sparse()
    turning = abs(matrix - matrix.conj().T).sum(axis=1).max() / 2
    return bool(turning < generator.gershgorin_bound / 2)


@lru_cache(maxsize=2)
def dense_propagator(piece: Piece) -> Array:
    generator = piece.generator
    # Importing SciPy takes longer than most runs that are this small and this mild.
    if generator.size <= _SMALL and generator.gershgorin_bound * piece.duration <= _TAYLOR_REACH:
        return _taylor(generator.dense(), piece.duration, 1, np.eye(generator.size))
    from scipy.linalg import expm  # noqa: PLC0415

    return np.asarray(expm(generator.dense() * piece.duration))


def _taylor(generator: Operator | Array, length: float, slices: int, state: State) -> Array:
    # SciPy's expm_multiply draws on NumPy's global random state to size its series, so a
    # resumed run could differ from an undisturbed one in the last digits.
    for _ in range(slices):
        term = state
        for order in range(1, _TAYLOR_TERMS + 1):
            term = (generator @ term) * (length / order)
            state = state + term
            if np.abs(term).max() <= 1e-17 * np.abs(state).max():
                break
    return state
