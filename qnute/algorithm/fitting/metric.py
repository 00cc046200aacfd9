"""How the exponential step weighs what a small pool cannot fit.

A miss along a fast-decaying mode is gone a few steps later, while one along a slow mode
adds up step after step. So a miss r counts as ‖e^(hΔt·LOOK_AHEAD) r‖² + FLOOR·‖r‖². This
depends on the generator alone, never on the solution.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from qnute.algorithm.schedule import Piece
from qnute.algorithm.steppers.implicit import Solver, one_slice, resolvent
from qnute.algorithm.steppers.propagator import LARGEST_DENSE, dense_propagator, is_diffusive
from qnute.types import Array, Matrix

LOOK_AHEAD_DOUBLINGS = 4  # 16 steps
FLOOR = 1e-2
SLOW_MODES = 64
# A larger generator is worth its dense exponential only if it is also stiff.
_ALWAYS_UP_TO_SIZE = 1024
_STIFF = 32.0
_SLICES, _ITERATIONS = 2, 3


class Metric(NamedTuple):
    """The square root of the weight: `base` everywhere, and more along a few slow modes."""

    base: float
    into_modes: Array
    from_modes: Array

    def weigh(self, rows: Array) -> Array:
        weighted = (rows @ self.into_modes) @ self.from_modes
        weighted += self.base * rows
        return np.asarray(weighted)


@lru_cache(maxsize=4)
def look_ahead_weighing(piece: Piece) -> Callable[[Array], Array]:
    """It multiplies rows by the square root of the weight."""
    size = piece.generator.size
    if piece.generator.is_diagonal:
        exponents = 2 * piece.generator.diagonal.real * piece.duration * 2**LOOK_AHEAD_DOUBLINGS
        return partial(np.multiply, np.sqrt(np.exp(exponents - exponents.max()) + FLOOR))
    if size > _ALWAYS_UP_TO_SIZE and piece.generator.gershgorin_bound * piece.duration < _STIFF:
        return np.asarray
    generator = piece.generator
    sparse = size > LARGEST_DENSE and generator.is_stencil and is_diffusive(generator)
    survival, modes = (_sparse_survival if sparse else _dense_survival)(piece)
    weights = np.sqrt(np.maximum(survival / survival[-1], 0) + FLOOR)[-SLOW_MODES - 1 :]
    modes = modes[:, 1 - len(weights) :]
    return Metric(weights[0], modes.conj() * (weights[1:] - weights[0]), modes.T.copy()).weigh


def _dense_survival(piece: Piece) -> tuple[Array, Matrix]:
    """The eigenvalues of A†A in rising order, and its eigenvectors, for A = e^(hΔt·LOOK_AHEAD)."""
    ahead = dense_propagator(piece)
    for _ in range(LOOK_AHEAD_DOUBLINGS):
        ahead = _rescaled(ahead)
        ahead = ahead @ ahead
    ahead = _rescaled(ahead)
    survival, modes = np.linalg.eigh(ahead.conj().T @ ahead)
    return survival, modes


def _sparse_survival(piece: Piece) -> tuple[Array, Matrix]:
    """The largest of the same, by subspace iteration. A weight needs no more than a few digits."""
    length = piece.duration * 2**LOOK_AHEAD_DOUBLINGS / _SLICES
    forward, backward = (resolvent(piece.generator, length, adjoint) for adjoint in (False, True))

    def moved(solve: Solver, columns: Matrix) -> Matrix:
        for _ in range(_SLICES):
            columns = _rescaled(one_slice(solve, columns)[0])
        return columns

    modes = np.random.default_rng(0).normal(size=(piece.generator.size, 2 * SLOW_MODES))
    modes = modes.astype(complex if piece.generator.is_complex else float)
    for _ in range(_ITERATIONS):
        modes = np.linalg.qr(moved(backward, moved(forward, modes)))[0]
    ahead = moved(forward, modes)
    survival, mixing = np.linalg.eigh(ahead.conj().T @ ahead)
    return survival, modes @ mixing


def _rescaled(matrix: Matrix) -> Array:
    """Largest entry 1, and no entry so small that products turn subnormal, which is slow."""
    sizes = np.abs(matrix)
    return np.asarray(np.where(sizes > 1e-30 * sizes.max(), matrix / sizes.max(), 0))
