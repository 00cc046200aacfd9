"""Measurement settings: one basis for each X mask.

A CNOT fan from the mask's pivot and a Hadamard on it send the pair (k, k ^ mask) to its sum,
read as k, and its difference, read as k with the pivot set. The two probabilities differ by
2 Re ρ[k, k ^ mask]. With an S† before the Hadamard they differ by −2 Im ρ[k, k ^ mask].
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from qnute.algebra.operator import Operator
from qnute.algebra.pauli import distinct_masks, highest_bit
from qnute.errors import InputError
from qnute.types import Array, Frequencies, Masks, State

_ROUNDING = 1e-14


@dataclass(frozen=True, eq=False)
class Settings:
    """`shifted` marks those with the S†. In an observation, setting 0 has the mask 0."""

    size: int
    masks: Masks
    shifted: Array

    def __len__(self) -> int:
        return len(self.masks)

    @property
    def is_real(self) -> bool:
        return not self.shifted.any()

    @property
    def is_complete(self) -> bool:
        """Whether they measure every entry of ρ."""
        return int(np.count_nonzero(~self.shifted)) == self.size

    @cached_property
    def bases(self) -> tuple[Array, Array, Array, Array]:
        """(low, high, a, b): outcome k of setting s has amplitude a·ψ[low] + b·ψ[high]."""
        outcome, masks = np.arange(self.size), self.masks[:, None]
        pivot = highest_bit(masks)
        low = outcome & ~pivot
        first = np.where(masks == 0, 1.0, np.sqrt(0.5)) * np.ones(self.size)
        second = np.where(masks == 0, 0.0, np.where(outcome & pivot, -first, first))
        if not self.is_real:
            second = second * np.where(self.shifted, -1j, 1)[:, None]
        return low, low ^ masks, first, second

    def amplitudes(self, state: State) -> Array:
        low, high, first, second = self.bases
        return np.asarray(first * state[low] + second * state[high])

    def probabilities(self, state: State) -> Frequencies:
        squares = np.abs(self.amplitudes(state)) ** 2
        return np.asarray(squares / squares.sum(axis=1, keepdims=True))

    def entries(self, frequencies: Frequencies, masks: Masks) -> Array:
        """Row m is ρ[k ^ m, k], or as much of it as these settings read."""
        wanted, rows = np.nonzero(masks[:, None] == self.masks)
        index, own, shifted = np.arange(self.size), self.masks[rows, None], self.shifted[rows, None]
        pivot = highest_bit(own)
        is_high = index & pivot != 0
        low = np.where(is_high, index ^ own, index)
        sums, differences = frequencies[rows[:, None], low], frequencies[rows[:, None], low | pivot]
        parts = np.where(own == 0, sums, (sums - differences) / 2)
        if not self.is_real:
            parts = parts * np.where(shifted, np.where(is_high, -1j, 1j), 1)
        entries = np.zeros((len(masks), self.size), dtype=parts.dtype)
        for kind in (shifted[:, 0], ~shifted[:, 0]):
            entries[wanted[kind]] += parts[kind]
        return entries

    def expectations(self, operators: Sequence[Operator], frequencies: Frequencies) -> Array:
        masks = distinct_masks(*(operator.masks for operator in operators), self.masks)
        entries = self.entries(frequencies, masks)
        values = [
            np.sum(each.bands * entries[masks.searchsorted(each.masks)]) for each in operators
        ]
        return np.array(values, dtype=complex)

    def require(self, masks: Masks, what: str, *, shifted: bool = False) -> None:
        if (shifted and self.is_real) or not set(self.masks.tolist()).issuperset(masks.tolist()):
            raise InputError(
                f"{what} needs settings that this observation did not measure. Use backend.measure."
            )

    def density(self, frequencies: Frequencies) -> Array:
        """The entries of ρ that these settings measure; the others are left zero."""
        low, high, first, second = (table[1:] for table in self.bases)
        upper = np.zeros((self.size, self.size), dtype=second.dtype)
        np.add.at(upper, (low, high), first * second * frequencies[1:])
        return np.asarray(upper + upper.conj().T + np.diag(frequencies[0]))


def settings_reading(operators: Sequence[Operator], size: int) -> Settings:
    """The fewest that give all their expectation values."""
    needed = set()
    for operator in operators:
        bands, rounding = operator.bands, _ROUNDING * operator.gershgorin_bound
        mirrored = np.take_along_axis(bands, operator.columns, axis=1)
        # Re ρ is symmetric and Im ρ antisymmetric, so each meets only that part of an operator.
        for shifted, part in enumerate((bands + mirrored, bands - mirrored)):
            is_present = np.abs(part).max(axis=1) > rounding
            needed |= {(bool(shifted), mask) for mask in operator.masks[is_present].tolist()}
    shifts, masks = zip(*sorted(needed) or [(False, 0)], strict=True)
    return Settings(size, np.array(masks), np.array(shifts))


def settings_for(masks: Masks, size: int, real: bool) -> Settings:
    return _settings(tuple(masks.tolist()), size, real)


@lru_cache(maxsize=32)
def _settings(masks: tuple[int, ...], size: int, real: bool) -> Settings:
    every = np.array(masks if real else masks + tuple(filter(None, masks)))
    return Settings(size, every, np.arange(len(every)) >= len(masks))
