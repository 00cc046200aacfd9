"""Sharing a generator's Pauli strings out over windows, for `method: split`."""

from functools import lru_cache
from itertools import combinations

import numpy as np

from qnute.algebra.operator import Operator
from qnute.algebra.pauli import popcount, walsh
from qnute.algebra.pools import windows
from qnute.types import Array


def split_generator(generator: Operator, width: int) -> list[Operator]:
    """One term for each window, lowest first. The terms add up to the generator."""
    if width == generator.qubits:
        return [generator]
    weights = generator.pauli_weights()
    supports = generator.masks[:, None] | np.arange(generator.size)
    return [
        Operator(generator.masks, walsh(weights * share[supports]))
        for share in _shares(generator.qubits, width)
    ]


@lru_cache(maxsize=4)
def _shares(qubits: int, width: int) -> Array:
    """Entry (window, support): that window's share of a string with that support.

    Of the smallest sets of windows that cover the support, those nearest to its mean
    position are kept. The string is divided equally over their windows, repeats counted.
    """
    every_window = windows(qubits, width)
    supports = np.arange(1 << qubits)
    supports[0] = supports[-1]  # the identity counts as acting on every qubit
    positions = sum(qubit * ((supports >> qubit) & 1) for qubit in range(qubits))
    # Scaled by twice the weight, so that distances are integers and ties are exact.
    distances = np.array(
        [
            np.abs((2 * window.lowest + width - 1) * popcount(supports) - 2 * positions)
            for window in every_window
        ]
    )
    counts = np.zeros(distances.shape)
    for set_size in range(1, -(-qubits // width) + 1):
        uncovered = ~counts.any(axis=0)
        nearest = np.full(len(supports), np.inf)
        for members in map(list, combinations(range(len(every_window)), set_size)):
            reach = np.bitwise_or.reduce([every_window[member].mask for member in members])
            covers = uncovered & (supports & ~reach == 0)
            distance = distances[members].sum(axis=0)
            nearer = covers & (distance < nearest)
            counts[:, nearer] = 0
            nearest[nearer] = distance[nearer]
            counts[members] += covers & (distance == nearest)
    return np.asarray(counts / counts.sum(axis=0))
