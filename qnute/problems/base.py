"""What a run needs to know of any problem."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from qnute.algorithm.operator import Operator
from qnute.algorithm.pauli import Array
from qnute.algorithm.schedule import PiecewiseSchedule
from qnute.algorithm.vectors import normalise
from qnute.errors import InputError

Curve = Callable[[Array], Array]  # of the times τ


@dataclass(frozen=True)
class Anchor:
    """A linear measure of the solution that is known in advance: ⟨weights, u(τ)⟩ = value(τ).

    It gives the solution's norm without the product of the c factors.
    """

    name: str
    weights: Array
    value: Curve

    def scales(self, times: Array, states: Array) -> Array:
        return np.asarray(self.value(times) / (states * self.weights.conj()).sum(axis=1))


@dataclass(frozen=True, kw_only=True)
class Problem:
    """The state encodes (u + offset(τ)) / weight, and so do `initial` and `exact`."""

    x: Array
    initial: Array
    schedule: PiecewiseSchedule
    exact: Curve | None = None  # one row for each time
    anchor: Anchor | None = None
    offset: Curve = np.zeros_like
    weight: Array | float = 1.0  # for each point, where u spans too many powers of ten
    # Errors are judged against the solution's largest value, or this if it is smaller.
    typical_size: float = np.inf
    cautions: list[str] = field(default_factory=list)


def matching_type(initial: Array, generator_is_complex: bool) -> Array:
    """Real problems stay real: their pool is half the size."""
    if generator_is_complex or np.any(initial.imag):
        return initial.astype(complex)
    return np.asarray(initial.real, dtype=float)


def ground_state_anchor(generator: Operator, initial: Array) -> Anchor:
    """The paper's norm correction: the part of u along the ground state of −L grows as e^(λτ)."""
    if not generator.is_hermitian():
        raise InputError(
            "rescale: ground_state needs a Hermitian generator, and this one is not. "
            "Use rescale: norm."
        )
    values, vectors = np.linalg.eigh(generator.dense())
    # A degenerate ground level serves as well: project on all of it.
    level = vectors[:, values >= values[-1] - 1e-10 * generator.gershgorin_bound]
    state, norm = normalise(initial)
    projection = level @ (level.conj().T @ state)
    overlap = float(np.linalg.norm(projection))
    if overlap < 1e-8:
        raise InputError(
            "rescale: ground_state needs an initial state that overlaps the ground state, and "
            "this one is orthogonal to it. Choose another initial state, or rescale: norm."
        )
    return Anchor(
        "the overlap with the ground state",
        projection / overlap,
        lambda times: norm * overlap * np.exp(values[-1] * times),
    )
