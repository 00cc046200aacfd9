"""The exact solution of the same discrete problem, against which a run is judged.

The algorithm never sees it, and it shares no numerical code with any stepper: a fault in both
would cancel, and go unnoticed. Small problems use a Padé approximant of e^(LΔt). Large ones
project L onto a Krylov space, and so never hold a dense matrix.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from qnute.algebra.operator import LARGEST_PLAIN_SIZE
from qnute.algebra.refinement import product_by_differences, refined
from qnute.algorithm.schedule import Piece, Schedule
from qnute.errors import DivergedError
from qnute.types import Array, Matrix, State, Values

# A dense exponential is the quicker way up to the first size, or up to the second if it
# serves about as many steps as it has rows.
_ALWAYS_DENSE, _SOMETIMES_DENSE = 64, 256
# The [8/8] approximant is exact to rounding for a matrix of norm 1.
_PADE_DEGREE = 8
_MOST_VECTORS = 40
_VECTORS_AT_ONCE = 4
_TOLERANCE = 1e-11
# Beyond this ‖L‖Δt, powers of L converge too slowly, and those of (1 − γL)⁻¹ are used.
_STIFF = 15.0
_ALWAYS_FACTORISED = 4096  # beyond this size, only a stencil's LU factors are sure to fit
# γ/Δt. No round number, so that 1/γ is not an eigenvalue of a hand-made generator.
_SHIFT = 1 / math.e
# Of its column's largest entry. Swapping rows for less would fill in a stencil's factors.
_LEAST_PIVOT = 0.01
_MOST_HALVINGS = 20
# Up to this ‖L‖γ, LU factors keep as many digits as the tolerance asks for.
_MILD = 1e5
# A nudge of a hundred times a run's rounding, and a change of ten times the trusted error.
_NUDGE, _SENSITIVE = 1e-13, 0.1


class Reference:
    """The normalised `state` and the logarithm of its growth, one step at a time."""

    def __init__(self, schedule: Schedule, state: State) -> None:
        self.schedule, self.state, self.log_growth = schedule, state, 0.0
        self._initial = state
        self._space: _KrylovSpace | None = None

    def advance(self, step: int) -> None:
        """Move from `step` to `step + 1`."""
        with np.errstate(all="ignore"):
            for stage in self.schedule.stages(step):
                if isinstance(stage, Piece):
                    self._follow(stage)
                else:
                    changed, _ = stage.applied_to(self.state * np.exp(self.log_growth))
                    self._arrive(changed, -self.log_growth)
                    self._space = None

    def rounding_decides(self) -> bool:
        """At the last step: whether other last digits in the initial state would end elsewhere.

        An eigenstate that decays while other modes grow is the usual case.
        """
        size = len(self._initial)
        # As patternless as random numbers, whose import would outlast this second solution.
        nudge = np.sin(np.arange(1.0, size + 1) ** 2) * _NUDGE * math.sqrt(2 / size)
        nudged = solve(self.schedule, self._initial + nudge)
        gap = np.linalg.norm(self.state - nudged.state) + abs(self.log_growth - nudged.log_growth)
        return bool(gap > _SENSITIVE)

    def _follow(self, piece: Piece) -> None:
        # An event after each step leaves a Krylov space nothing to be reused for.
        largest = _SOMETIMES_DENSE * (2 if self.schedule.events.after_each_step else 1)
        if piece.generator.is_diagonal:
            self._arrive(*_mode_by_mode(piece, self.state))
        elif piece.generator.size <= max(_ALWAYS_DENSE, min(largest, 4 * piece.uses)):
            matrix, log_scale = _dense_exponential(piece)
            self._arrive(matrix @ self.state, log_scale)
        else:
            self._project(piece)

    def _project(self, piece: Piece, halvings: int = 0) -> None:
        """One Krylov space serves for as many steps as it stays exact."""
        space = self._space
        moved = space.next_state() if space and space.piece == piece else None
        if moved is None:
            self._space = space = None  # free its memory first
            self._space = _KrylovSpace(piece, self.state)
            moved = self._space.next_state()
        if moved is not None:
            self._arrive(*moved)
        elif halvings < _MOST_HALVINGS:
            for _ in range(2):
                self._project(Piece(piece.generator, piece.duration / 2), halvings + 1)
        else:
            raise DivergedError("the exact solution cannot be followed; take more steps")

    def _arrive(self, moved: Array, log_scale: float) -> None:
        length = math.sqrt(np.vdot(moved, moved).real)
        if not 0 < length < math.inf:
            raise DivergedError(
                "the norm left the floating-point range in one step; take more steps"
            )
        self.state = moved / length
        self.log_growth += math.log(length) + log_scale


def solve(schedule: Schedule, state: State) -> Reference:
    """At the last step, from a normalised state."""
    reference = Reference(schedule, state)
    for step in range(schedule.steps):
        reference.advance(step)
    return reference


def solution(schedule: Schedule, initial: Values) -> Values:
    """u at the last step."""
    norm = float(np.linalg.norm(initial))
    last = solve(schedule, initial / norm)
    return np.asarray(norm * np.exp(last.log_growth) * last.state)


class _KrylovSpace:
    """Arnoldi's orthonormal basis of ψ, Aψ, A²ψ, …, where A is L or (1 − γL)⁻¹."""

    def __init__(self, piece: Piece, state: State) -> None:
        self.piece = piece
        generator = piece.generator
        stiff = generator.gershgorin_bound * piece.duration > _STIFF and (
            generator.size <= _ALWAYS_FACTORISED or generator.is_stencil
        )
        self._shift = _SHIFT * piece.duration if stiff else 0.0
        self._apply = _resolvent(piece, state.dtype) if stiff else piece.generator.__matmul__
        self._basis = np.empty((_MOST_VECTORS + 1, len(state)), dtype=state.dtype)
        self._basis[0] = state
        self._projected = np.zeros((_MOST_VECTORS + 1, _MOST_VECTORS), dtype=state.dtype)
        self._count, self._invariant = 0, False
        self._steps, self._log_length = 0, 0.0

    def next_state(self) -> tuple[Array, float] | None:
        """The state one piece later and its log-growth, or None if the space is too small."""
        self._steps += 1
        while (found := self._converged_coordinates()) is None:
            if self._count == _MOST_VECTORS:
                return None
            for _ in range(_VECTORS_AT_ONCE):
                self._extend()
        coordinates, log_length = found
        growth, self._log_length = log_length - self._log_length, log_length
        return coordinates @ self._basis[: self._count], growth

    def _converged_coordinates(self) -> tuple[Array, float] | None:
        """They count as exact once the newest vectors no longer change them."""
        if self._invariant:
            return self._coordinates(self._count)
        if self._count <= _VECTORS_AT_ONCE:
            return None
        coordinates, log_length = self._coordinates(self._count)
        rougher, rougher_log_length = self._coordinates(self._count - 2)
        gap = np.append(rougher, [0, 0]) * np.exp(rougher_log_length - log_length) - coordinates
        return (coordinates, log_length) if np.linalg.norm(gap) <= _TOLERANCE else None

    def _coordinates(self, count: int) -> tuple[Array, float]:
        generator = self._projected[:count, :count]
        if self._shift:
            generator = (np.eye(count) - np.linalg.inv(generator)) / self._shift
        matrix, log_scale = _pade_exponential(generator * (self._steps * self.piece.duration))
        length = np.linalg.norm(matrix[:, 0])
        return matrix[:, 0] / length, log_scale + float(np.log(length))

    def _extend(self) -> None:
        if self._invariant:
            return
        last, known = self._count, self._basis[: self._count + 1]
        vector = self._apply(known[last])
        length_before = np.linalg.norm(vector)
        for _ in range(2):  # a second pass restores the orthogonality that rounding costs
            overlaps = (known @ vector.conj()).conj()
            vector -= overlaps @ known
            self._projected[: last + 1, last] += overlaps
        length = self._projected[last + 1, last] = np.linalg.norm(vector)
        self._basis[last + 1] = vector / length
        self._count, self._invariant = last + 1, bool(length <= 1e-15 * length_before)


def _mode_by_mode(piece: Piece, state: State) -> tuple[Array, float]:
    """For a diagonal generator, with the scale of the state's fastest growth kept apart."""
    exponents = np.where(state != 0, piece.generator.diagonal * piece.duration, -np.inf)
    log_scale = float(exponents.real.max())
    return state * np.exp(exponents - log_scale), log_scale


@lru_cache(maxsize=2)
def _resolvent(piece: Piece, kind: np.dtype) -> Callable[[Array], Array]:
    from scipy.sparse import eye_array  # noqa: PLC0415 (slow to import)
    from scipy.sparse.linalg import splu  # noqa: PLC0415

    generator, shift = piece.generator, _SHIFT * piece.duration
    matrix = eye_array(generator.size) - shift * generator.sparse()
    solve: Callable[[Array], Array] = splu(
        matrix.tocsc().astype(kind), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=_LEAST_PIVOT
    ).solve
    if generator.size <= LARGEST_PLAIN_SIZE or generator.gershgorin_bound * shift <= _MILD:
        return solve

    def solve_accurately(right: Array) -> Array:
        try:
            return refined(solve, lambda u: u - shift * product_by_differences(generator, u), right)
        except np.linalg.LinAlgError:
            raise DivergedError(
                "rounding hides the exact solution on a grid this fine; take more steps, or use "
                "fewer qubits"
            ) from None

    return solve_accurately


@lru_cache(maxsize=16)
def _dense_exponential(piece: Piece) -> tuple[Array, float]:
    return _pade_exponential(piece.generator.dense() * piece.duration)


def _pade_exponential(matrix: Matrix) -> tuple[Array, float]:
    """(E, s) such that the exponential is E·eˢ. Keeping the scale apart avoids overflow."""
    squarings = max(int(np.frexp(np.abs(matrix).sum(axis=0).max())[1]), 0)
    scaled, degree = matrix / 2.0**squarings, _PADE_DEGREE
    numerator = denominator = term = np.eye(len(matrix))
    for order in range(1, degree + 1):
        term = term @ scaled * ((degree - order + 1) / (order * (2 * degree - order + 1)))
        numerator, denominator = numerator + term, denominator + (-1) ** order * term
    result, log_scale = np.linalg.solve(denominator, numerator), 0.0
    for _ in range(squarings):
        largest = float(np.abs(result).max())
        # Products of entries smaller than this turn subnormal, which is slow.
        result = np.where(np.abs(result) < 1e-150 * largest, 0, result / largest)
        result, log_scale = result @ result, 2 * (log_scale + float(np.log(largest)))
    return result, log_scale
