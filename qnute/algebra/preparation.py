"""State preparation from |0…0⟩, as layers of the same kind that the fits yield."""

from functools import lru_cache

import numpy as np

from qnute.algebra.pauli import walsh
from qnute.algebra.pools import Pool
from qnute.algebra.rotations import Rotations
from qnute.types import State


def prepare(state: State) -> list[Rotations]:
    """One multiplexed RY a qubit, controlled by those below it; then the phases, if any."""
    size = len(state)
    real = not np.iscomplexobj(state)
    tree, *diagonal = preparation_pools(size.bit_length() - 1, real)
    angles = []
    # Signs enter at the highest qubit. Below it only the branches' norms matter.
    branches = state if real else np.abs(state)
    while len(branches) > 1:
        lower, upper = branches.reshape(2, -1)
        angles.append(np.tile(np.arctan2(upper, lower), size // len(branches)))
        branches = np.hypot(lower, upper)
    phases = [
        Rotations.from_coefficients(pool, -walsh(np.angle(state)) / size) for pool in diagonal
    ]
    return [Rotations(tree, np.array(angles[::-1])), *phases]


@lru_cache(maxsize=4)
def preparation_pools(qubits: int, real: bool) -> list[Pool]:
    z = np.arange(1 << qubits)
    pivots = np.repeat(1 << np.arange(qubits), 1 << np.arange(qubits))
    tree = Pool(qubits, pivots, z[1:])
    return [tree] if real else [tree, Pool(qubits, np.zeros_like(z), z)]
