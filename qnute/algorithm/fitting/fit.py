"""A pool, and the part of the generator that it is fitted to."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qnute.algebra.operator import Operator
from qnute.algebra.pauli import distinct_masks
from qnute.algebra.pools import Pool
from qnute.types import Array


@dataclass(frozen=True, eq=False)
class Fit:
    """One least-squares problem: the pool's rotations should act as e^(term · Δt) does."""

    pool: Pool
    term: Operator

    @cached_property
    def masks(self) -> Array:
        """The X masks whose measurement gives S, b and c."""
        own = np.append(self.pool.masks, 0)
        # A window's masks are closed under products, so S needs no others.
        others = self.term.masks if self.pool.window else distinct_masks(own, self.term.masks)
        return distinct_masks(own[:, None] ^ others)

    @cached_property
    def pull_masks(self) -> Array:
        """Those that give b and c alone."""
        return distinct_masks(np.append(self.pool.masks, 0)[:, None] ^ self.term.masks)


def window_size(width: int, real: bool) -> int:
    """How many strings, the identity apart, one window's pool has."""
    size = 1 << width
    return size * (size - 1) // 2 if real else size * size - 1
