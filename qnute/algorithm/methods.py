"""The methods: which pools a step fits, and to which parts of the generator."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from math import comb

import numpy as np

from qnute.algorithm.operator import Operator
from qnute.algorithm.pauli import Array
from qnute.algorithm.pools import Pool, adjacent_pool, low_weight_pool, window_pool, windows
from qnute.algorithm.splitting import split_generator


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
        others = self.term.masks if self.pool.window else np.union1d(own, self.term.masks)
        return np.unique(own[:, None] ^ others)


@dataclass(frozen=True)
class Method:
    """`fits(generator, D, real)`, and `pool_sizes(n, D, real)` for planning without building."""

    fits: Callable[[Operator, int, bool], list[Fit]]
    pool_sizes: Callable[[int, int, bool], list[int]]


def _split_fits(generator: Operator, width: int, real: bool) -> list[Fit]:
    qubits = generator.qubits
    terms = zip(windows(qubits, width), split_generator(generator, width), strict=True)
    return [Fit(window_pool(qubits, window, real), term) for window, term in terms]


def _joint_fits(generator: Operator, width: int, real: bool) -> list[Fit]:
    return [Fit(adjacent_pool(generator.qubits, width, real), generator)]


def _nonlocal_fits(generator: Operator, weight: int, real: bool) -> list[Fit]:
    return [Fit(low_weight_pool(generator.qubits, weight, real), generator)]


def _window_size(width: int, real: bool) -> int:
    size = 1 << width
    return size * (size - 1) // 2 if real else size * size - 1


def _split_sizes(qubits: int, width: int, real: bool) -> list[int]:
    return [_window_size(width, real)] * (qubits - width + 1)


def _joint_sizes(qubits: int, width: int, real: bool) -> list[int]:
    overlaps = (qubits - width) * _window_size(width - 1, real)
    return [sum(_split_sizes(qubits, width, real)) - overlaps]


def _nonlocal_sizes(qubits: int, weight: int, real: bool) -> list[int]:
    return [sum(comb(qubits, k) * (3**k // 2 if real else 3**k) for k in range(1, weight + 1))]


METHODS = {
    "joint": Method(_joint_fits, _joint_sizes),
    "split": Method(_split_fits, _split_sizes),
    "nonlocal": Method(_nonlocal_fits, _nonlocal_sizes),
}
