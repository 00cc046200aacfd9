"""The paper's method."""

from collections.abc import Iterable

from qnute.algebra.operator import Operator
from qnute.algebra.pools import window_pool, windows
from qnute.algorithm.fitting.fit import Fit, window_size
from qnute.algorithm.fitting.pool_method import PoolMethod
from qnute.algorithm.fitting.splitting import split_generator
from qnute.declarations import Parameters


class Split(PoolMethod):
    """The paper's fit, one window of D adjacent qubits at a time.

    L is shared out as Σ h over the windows, and each window's rotations solve
    (S + Sᵀ + δ) a = b for its own h, at a cost of O(8ᴰ + 2ⁿ⁺ᴰ). Use it to reproduce the paper.
    For D < n it fails on diffusion, whose terms are large and cancel only in their sum.
    """

    name = "split"
    remedy = "use method: joint"

    @staticmethod
    def fits(generator: Operator, width: int, real: bool) -> list[Fit]:
        qubits = generator.qubits
        terms = zip(windows(qubits, width), split_generator(generator, width), strict=True)
        return [Fit(window_pool(qubits, window, real), term) for window, term in terms]

    @staticmethod
    def pool_sizes(qubits: int, width: int, real: bool) -> list[int]:
        return [window_size(width, real)] * (qubits - width + 1)

    @classmethod
    def faults(cls, run: Parameters) -> Iterable[str]:
        if run.pick == "greedy":
            yield "pick: greedy chooses from one pool, and split has many; give method: joint."

    @classmethod
    def known_failure(cls, run: Parameters) -> str | None:
        if run.domain_size < run.qubits:
            return "have method: split with D < n. That these fail is the paper's finding"
        return None
