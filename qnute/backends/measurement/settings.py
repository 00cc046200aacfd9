"""Measurement settings: one basis for each X mask.

A CNOT fan from the mask's pivot and a Hadamard on it send the pair (k, k ^ mask) to its sum,
read as k, and its difference, read as k with the pivot set. The two probabilities differ by
2 Re ρ[k, k ^ mask]. With an S† before the Hadamard they differ by −2 Im ρ[k, k ^ mask].
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from qnute.algebra.pauli import highest_bit
from qnute.types import Array, Frequencies, Masks, State


@dataclass(frozen=True, eq=False)
class Settings:
    """Setting 0 is the computational basis. `shifted` marks those with the S†."""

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

    def density(self, frequencies: Frequencies) -> Array:
        """The entries of ρ that these settings measure; the others are left zero."""
        low, high, first, second = (table[1:] for table in self.bases)
        upper = np.zeros((self.size, self.size), dtype=second.dtype)
        np.add.at(upper, (low, high), first * second * frequencies[1:])
        return np.asarray(upper + upper.conj().T + np.diag(frequencies[0]))


def settings_for(masks: Masks, size: int, real: bool) -> Settings:
    """`masks` is sorted, and starts with 0."""
    return _settings(tuple(masks.tolist()), size, real)


@lru_cache(maxsize=32)
def _settings(masks: tuple[int, ...], size: int, real: bool) -> Settings:
    every = np.array(masks if real else masks + masks[1:])
    return Settings(size, every, np.arange(len(every)) >= len(masks))
