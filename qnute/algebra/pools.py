"""Pools: the Pauli strings from which a step's unitary is built.

Strings with the same X mask and the same parity of Ys commute. Together they are one
*layer*: a rotation of every pair of amplitudes (k, k ^ mask) about one axis, each pair by
its own angle. On a device that is a multiplexed rotation of the mask's highest qubit, the
*pivot*, between two fans of CNOTs. Strings of Zs alone form one layer per highest qubit.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from qnute.algebra.pauli import (
    distinct_masks,
    highest_bit,
    paired_indices,
    popcount,
    remove_bit,
    signs,
    y_phase,
)
from qnute.types import Array, Masks, State

AXIS_Y, AXIS_X, AXIS_Z = range(3)


class Window(NamedTuple):
    """A run of adjacent qubits."""

    lowest: int
    width: int

    @property
    def size(self) -> int:
        return 1 << self.width

    @property
    def mask(self) -> int:
        return (self.size - 1) << self.lowest

    def arrange(self, vector: Array) -> Array:
        """The vector as a matrix: the window's index by that of all other qubits.

        For the middle one of three qubits, the rows hold the entries 0, 1, 4, 5 and 2, 3, 6, 7.
        """
        blocks = vector.reshape(-1, self.size, 1 << self.lowest)
        return blocks.transpose(1, 0, 2).reshape(self.size, -1)


class Layers(NamedTuple):
    """A pool's strings, the identity apart, grouped into layers in the order of use."""

    masks: Masks  # per layer: the mask that pairs the amplitudes
    axes: Array  # per layer
    strings: Array  # per string: its place in the pool
    layer: Array  # per string
    controls: Array  # per string: its Zs, as a mask over the qubits but the pivot
    sign: Array  # per string: +1 or −1, from its number of Ys


@dataclass(frozen=True, eq=False)
class Pool:
    """Pauli strings as masks. `window` is set if they are all those of one window."""

    qubits: int
    x: Array
    z: Array
    window: Window | None = None

    def __len__(self) -> int:
        return len(self.x)

    @property
    def size(self) -> int:
        return 1 << self.qubits

    @property
    def is_complete(self) -> bool:
        """Whether the pool can turn any state into any other."""
        return self.window is not None and self.window.width == self.qubits

    @cached_property
    def is_real(self) -> bool:
        return bool(np.all(popcount(self.x & self.z) & 1))

    @cached_property
    def masks(self) -> Array:
        return np.flatnonzero(np.bincount(self.x))

    @cached_property
    def strings_by_mask(self) -> list[Array]:
        """For each of `masks`, the places of its strings."""
        order = np.argsort(self.x, kind="stable")
        return np.split(order, np.searchsorted(self.x[order], self.masks[1:]))

    @cached_property
    def rotation_count(self) -> int:
        """The identity is a phase, and costs nothing."""
        return int(np.count_nonzero(self.x | self.z))

    def subset(self, chosen: Array) -> "Pool":
        return Pool(self.qubits, self.x[chosen], self.z[chosen])

    @cached_property
    def layers(self) -> Layers:
        strings = np.flatnonzero(self.x | self.z)
        x, z = self.x[strings], self.z[strings]
        y_count = popcount(x & z)
        axis = np.where(x == 0, AXIS_Z, np.where(y_count & 1, AXIS_Y, AXIS_X))
        mask = np.where(x == 0, highest_bit(z), x)
        # Ascending X mask, so the diagonal strings come first; then Y before X.
        order = np.where(x == 0, mask - self.size, 2 * mask + axis)
        _, first, layer = np.unique(order, return_index=True, return_inverse=True)
        controls = remove_bit(z, highest_bit(mask))
        return Layers(mask[first], axis[first], strings, layer, controls, 1.0 - (y_count & 2))

    @cached_property
    def pairs(self) -> tuple[Array, Array]:
        """The lower and the upper index of each layer's pairs of amplitudes."""
        # A real pool has one layer for each mask, which spares sorting millions of strings.
        return paired_indices(self.masks if self.is_real else self.layers.masks, self.size)

    @cached_property
    def hops(self) -> tuple[list[Array], Array]:
        """Gathers that lay each layer's pairs side by side, given the layer before it.

        The second item restores the natural order after the last layer.
        """
        hops = []
        place = index = np.arange(self.size)
        for low, high in zip(*self.pairs, strict=True):
            order = np.stack([low, high], axis=1).ravel()
            hops.append(place[order])
            place = np.empty_like(index)
            place[order] = index
        return hops, place

    @cached_property
    def window_entries(self) -> Array:
        """Where each pair's entry (upper, lower) sits in a flattened matrix on the window."""
        assert self.window is not None
        lowest, size = self.window.lowest, self.window.size
        low, high = ((index >> lowest) & (size - 1) for index in self.pairs)
        return np.asarray(high * size + low)

    @cached_property
    def arrangement(self) -> Array:
        """The indices that take a vector to its window's `arrange`, in one call."""
        assert self.window is not None
        return self.window.arrange(np.arange(self.size))

    @cached_property
    def _bands(self) -> tuple[Array, Array, Array]:
        index = np.arange(self.size)
        phase = -1j * y_phase(self.x, self.z)
        bands = (phase.real if self.is_real else phase)[:, None] * signs(self.z[:, None], index)
        return bands, self.masks[:, None] ^ index, np.searchsorted(self.masks, self.x)

    def tangents(self, state: State) -> Array:
        """Row I is −iσ_I ψ: the direction in which string I moves the state."""
        bands, columns, mask_of_string = self._bands
        tangents = state[columns].take(mask_of_string, axis=0)
        tangents *= bands
        return np.asarray(tangents)


def windows(qubits: int, width: int) -> list[Window]:
    """Every run of `width` adjacent qubits, lowest first."""
    return [Window(lowest, width) for lowest in range(qubits - width + 1)]


@lru_cache(maxsize=32)
def window_pool(qubits: int, window: Window, real: bool) -> Pool:
    """All strings on one window. Real states need only those with an odd number of Ys."""
    x, z = _strings_on(window.mask, real)
    return Pool(qubits, x, z, window)


@lru_cache(maxsize=4)
def adjacent_pool(qubits: int, width: int, real: bool) -> Pool:
    """The union of all windows' strings."""
    return _union(qubits, [window.mask for window in windows(qubits, width)], real)


@lru_cache(maxsize=4)
def low_weight_pool(qubits: int, weight: int, real: bool) -> Pool:
    """All strings on at most `weight` qubits, adjacent or not."""
    bits = [1 << qubit for qubit in range(qubits)]
    return _union(qubits, [sum(chosen) for chosen in combinations(bits, weight)], real)


def _union(qubits: int, supports: list[int], real: bool) -> Pool:
    if supports == [(1 << qubits) - 1]:
        return window_pool(qubits, Window(0, qubits), real)
    strings = (_strings_on(support, real) for support in supports)
    # One integer a string, so that repeats can be dropped: x = 0b10, z = 0b11 is 0b1011.
    keys = distinct_masks(*(x << qubits | z for x, z in strings))
    return Pool(qubits, keys >> qubits, keys & ((1 << qubits) - 1))


def _strings_on(support: int, real: bool) -> tuple[Array, Array]:
    masks = np.flatnonzero((np.arange(support + 1) & ~support) == 0)
    x, z = np.repeat(masks, len(masks)), np.tile(masks, len(masks))
    keep = np.bitwise_count(x & z) & 1 == 1 if real else slice(None)
    return x[keep], z[keep]
