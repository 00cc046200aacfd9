"""One fit of all strings of low weight. Python reserves the word `nonlocal`."""

from math import comb

from qnute.algebra.operator import Operator
from qnute.algebra.pools import low_weight_pool
from qnute.algorithm.fitting.fit import Fit
from qnute.algorithm.fitting.pool_method import PoolMethod


class Nonlocal(PoolMethod):
    """One fit of all the strings on at most D qubits, adjacent or not.

    It solves what `joint` does, for P ≈ C(n, D)·3ᴰ strings at a cost of O(P²·2ⁿ). Do not use it
    for a device on which distant qubits need routing.
    """

    name = "nonlocal"

    @staticmethod
    def fits(generator: Operator, width: int, real: bool) -> list[Fit]:
        return [Fit(low_weight_pool(generator.qubits, width, real), generator)]

    @staticmethod
    def pool_sizes(qubits: int, width: int, real: bool) -> list[int]:
        return [sum(comb(qubits, k) * (3**k // 2 if real else 3**k) for k in range(1, width + 1))]
