"""One fit of all windows' strings."""

from qnute.algebra.operator import Operator
from qnute.algebra.pools import adjacent_pool
from qnute.algorithm.fitting.fit import Fit, window_size
from qnute.algorithm.fitting.pool_method import PoolMethod


class Joint(PoolMethod):
    """One fit of all the strings on D adjacent qubits, wherever they lie.

    The angles minimise ‖Δψ + i Σ a_I σ_I ψ‖² + δ‖a‖²/2 for the step's move Δψ. For P ≈ n·4ᴰ
    strings a fit costs O(P²·2ⁿ); at D = n it has a closed form, and costs O(4ⁿ). D = 2 is too
    small for diffusion from n = 4 on.
    """

    name = "joint"

    @staticmethod
    def fits(generator: Operator, width: int, real: bool) -> list[Fit]:
        return [Fit(adjacent_pool(generator.qubits, width, real), generator)]

    @staticmethod
    def pool_sizes(qubits: int, width: int, real: bool) -> list[int]:
        shared = (qubits - width) * window_size(width - 1, real)  # by two neighbouring windows
        return [(qubits - width + 1) * window_size(width, real) - shared]
