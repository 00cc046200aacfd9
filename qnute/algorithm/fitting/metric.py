"""How the exponential step weighs what a small pool cannot fit.

A miss along a fast-decaying mode is gone a few steps later, while one along a slow mode
adds up step after step. So a miss r counts as ‖e^(hΔt·LOOK_AHEAD) r‖² + FLOOR·‖r‖². This
depends on the generator alone, never on the solution.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from qnute.algorithm.schedule import Piece
from qnute.algorithm.steppers.propagator import dense_propagator
from qnute.types import Array, Matrix

LOOK_AHEAD_DOUBLINGS = 4  # 16 steps
FLOOR = 1e-2
SLOW_MODES = 64
# A larger generator is worth its dense exponential only if it is also stiff.
_ALWAYS_UP_TO_SIZE = 1024
_STIFF = 32.0


@dataclass(frozen=True)
class Metric:
    """The square root of the weight: `base` everywhere, and more along a few slow modes."""

    base: float
    into_modes: Array
    from_modes: Array

    def weigh(self, rows: Array) -> Array:
        weighted = (rows @ self.into_modes) @ self.from_modes
        weighted += self.base * rows
        return np.asarray(weighted)


@lru_cache(maxsize=4)
def look_ahead_metric(piece: Piece) -> Metric | None:
    size = piece.generator.size
    if size > _ALWAYS_UP_TO_SIZE and piece.generator.gershgorin_bound * piece.duration < _STIFF:
        return None
    ahead = dense_propagator(piece)
    for _ in range(LOOK_AHEAD_DOUBLINGS):
        ahead = _rescaled(ahead)
        ahead = ahead @ ahead
    ahead = _rescaled(ahead)
    survival, modes = np.linalg.eigh(ahead.conj().T @ ahead)
    weights = np.sqrt(np.maximum(survival / survival[-1], 0) + FLOOR)[-SLOW_MODES - 1 :]
    modes = modes[:, 1 - len(weights) :]
    return Metric(weights[0], modes.conj() * (weights[1:] - weights[0]), modes.T.copy())


def _rescaled(matrix: Matrix) -> Array:
    """Largest entry 1, and no entry so small that products turn subnormal, which is slow."""
    sizes = np.abs(matrix)
    return np.asarray(np.where(sizes > 1e-30 * sizes.max(), matrix / sizes.max(), 0))
