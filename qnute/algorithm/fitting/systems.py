"""The paper's linear system (S + Sᵀ + δ) a = b, in the cheapest form that its pool allows.

Its solution minimises ‖w + i Σ a_I σ_I ψ‖² + δ‖a‖²/2, where the *displacement* w is the
move that the state should make. The time step is part of w, so the a_I are angles.
"""

from typing import NamedTuple, Protocol

import numpy as np

from qnute.algebra.pools import Pool
from qnute.algebra.rotations import Rotations
from qnute.types import Array, Matrix, State

# S is singular. With δ = 0 this much damping stands in for the pseudo-inverse's cut-off.
SMALLEST_DAMPING = 1e-11


class Solution(NamedTuple):
    rotations: Rotations
    squared_size: float  # ‖a‖²


class System(Protocol):
    def solve(self, damping: float) -> Solution: ...


class CompleteSystem:
    """All strings on all qubits, and a pure state: the solution is a closed form."""

    def __init__(self, pool: Pool, state: State, displacement: State) -> None:
        self._pool, self._state = pool, state
        self._along = np.vdot(state, displacement)
        self._across = displacement - self._along * state

    def solve(self, damping: float) -> Solution:
        pool, state = self._pool, self._state
        shift = damping / pool.size
        move = self._across / (1 + shift)
        spin = self._along.imag / (2 + shift)
        squared_size = (2 * np.vdot(move, move).real + 4 * spin**2) / pool.size
        if pool.is_real:
            low, high = pool.pairs
            angles = move.take(high) * state.take(low) - state.take(high) * move.take(low)
            rotations = Rotations(pool, angles)
        else:
            half = np.outer(move + 1j * spin * state, state.conj())
            rotations = Rotations.from_window_generator(pool, half - half.conj().T)
        return Solution(rotations, float(squared_size))


class WindowSystem:
    """All strings on a window of size d. With G = −i Σ a_I σ_I the system reads

        Gρ + ρG + (δ/d) G = C − C†,

    where ρ and C are the partial traces of ψψ† and wψ† onto the window.
    """

    def __init__(self, pool: Pool, density: Matrix, cross: Matrix, floor: float = 0.0) -> None:
        self._pool = pool
        weights, self._basis = np.linalg.eigh(density)
        # A measured density need not be positive; its nearest positive one is used.
        weights = np.maximum(weights, 0.0)
        self._spectrum = weights[:, None] + weights
        self._right_side = self._basis.conj().T @ (cross - cross.conj().T) @ self._basis
        if floor:
            self._right_side *= _above_noise(len(density) * self._spectrum, floor)

    def solve(self, damping: float) -> Solution:
        size = len(self._basis)
        diagonal = self._right_side / (self._spectrum + max(damping, SMALLEST_DAMPING) / size)
        generator = self._basis @ diagonal @ self._basis.conj().T
        rotations = Rotations.from_window_generator(self._pool, generator)
        return Solution(rotations, float(np.vdot(diagonal, diagonal).real) / size)


class TangentSystem:
    """Any pool, and a pure state: Cholesky on the smaller of the two Gram matrices."""

    def __init__(self, pool: Pool, tangents: Array, displacement: State) -> None:
        self._pool = pool
        # The a_I are real, so real and imaginary parts count as separate equations.
        self._tangents = tangents.view(float)
        self._displacement = displacement.view(float)
        self._wide = len(pool) <= self._tangents.shape[1]
        rows = self._tangents if self._wide else self._tangents.T
        self._gram = rows @ rows.T

    def solve(self, damping: float) -> Solution:
        if self._wide:
            coefficients = self._divide(self._tangents @ self._displacement, damping)
        else:
            coefficients = self._tangents @ self._divide(self._displacement, damping)
        return _solution(self._pool, coefficients)

    def _divide(self, vector: Array, damping: float) -> Array:
        from scipy.linalg import cho_factor, cho_solve  # noqa: PLC0415 (slow to import)

        matrix = self._gram.copy()
        matrix.flat[:: len(matrix) + 1] += max(damping, SMALLEST_DAMPING) / 2
        factor = cho_factor(matrix.T, lower=True, overwrite_a=True, check_finite=False)
        return np.asarray(cho_solve(factor, vector, check_finite=False))


class MeasuredSystem:
    """Any pool, from estimates of S + Sᵀ and b."""

    def __init__(self, pool: Pool, matrix: Matrix, right_side: Array, floor: float) -> None:
        self._pool = pool
        spectrum, self._basis = np.linalg.eigh(matrix)
        self._spectrum = np.maximum(spectrum, 0.0)  # as in WindowSystem
        self._right_side = self._basis.T @ right_side
        if floor:
            self._right_side *= _above_noise(self._spectrum, floor)

    def solve(self, damping: float) -> Solution:
        diagonal = self._right_side / (self._spectrum + max(damping, SMALLEST_DAMPING))
        return _solution(self._pool, self._basis @ diagonal)


def pure_system(pool: Pool, state: State, displacement: State) -> System:
    """The system for a state whose amplitudes are known."""
    if pool.is_complete:
        return CompleteSystem(pool, state, displacement)
    if pool.window is None:
        return TangentSystem(pool, pool.tangents(state), displacement)
    arranged = state.take(pool.arrangement)
    adjoint = arranged.conj().T
    return WindowSystem(pool, arranged @ adjoint, displacement.take(pool.arrangement) @ adjoint)


def _above_noise(spectrum: Array, floor: float) -> Array:
    """Fade out the directions whose eigenvalue of S + Sᵀ is lost in the noise.

    A δ large enough to do the same would also slow the well-measured directions.
    """
    return np.asarray(spectrum**2 / (spectrum**2 + floor**2))


def _solution(pool: Pool, coefficients: Array) -> Solution:
    rotations = Rotations.from_coefficients(pool, coefficients)
    return Solution(rotations, float(coefficients @ coefficients))
