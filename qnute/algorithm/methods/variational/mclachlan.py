"""How fast the angles turn, by McLachlan's principle, and the circuits that measure it."""

import math
from typing import NamedTuple

import numpy as np

from qnute.algebra.operator import Operator
from qnute.algebra.vectors import length_of
from qnute.algorithm.methods.variational.ansatz import Ansatz
from qnute.algorithm.schedule import Piece
from qnute.circuits.cost import count_settings
from qnute.types import Angles, Array

# The metric's eigenvalues below this share of the largest are rounding, and so count as zero.
_SINGULAR = 1e-12
# The values from which the automatic δ is chosen.
_DAMPINGS = np.geomspace(1e-10, 1e2, 97)
# Found by trial on options of four to six qubits. Much more slows the modes that round off a kink.
_DAMPING_PER_MISS = 1e-3
_LARGEST_TURN = 0.1  # the length of one sub-step's change of angles, in radians


class Rates(NamedTuple):
    """Each per unit of time."""

    angles: Angles
    log_norm: float  # Re⟨L⟩
    wanted: float  # ‖(L − ⟨L⟩)ψ‖, the speed that the equation asks of the state
    missed: float  # the part of it that the circuit does not follow


def rates_at(ansatz: Ansatz, angles: Angles, piece: Piece, damping: float | None) -> Rates:
    """Solve (S + Sᵀ + δ) θ̇ = b. The state enters only through what `count_circuits` counts."""
    state, tangents = ansatz.state_and_tangents(angles)
    pushed = piece.generator @ state
    expectation = np.vdot(state, pushed)
    velocity = pushed - expectation * state
    # What lies along ψ only turns the global phase. That is followed apart, and never damped.
    along = tangents[: ansatz.rotations] @ state.conj()
    across = tangents[: ansatz.rotations] - along[:, None] * state
    metric, force = 2 * (across.conj() @ across.T).real, 2 * (across.conj() @ velocity).real

    eigenvalues, modes = np.linalg.eigh(metric)
    regular = eigenvalues > _SINGULAR * max(eigenvalues[-1], 1.0)
    eigenvalues, modes = eigenvalues[regular], modes[:, regular]
    forces, wanted = force @ modes, length_of(velocity)
    if damping is None:
        damping = _automatic_damping(eigenvalues, forces, wanted, piece.duration)
    turning = modes @ (forces / (eigenvalues + damping))
    missed = length_of(velocity - turning @ across)
    if not ansatz.real:
        turning = np.append(turning, expectation.imag - turning @ along.imag)
    return Rates(turning, float(expectation.real), wanted, missed)


def _automatic_damping(eigenvalues: Array, forces: Array, wanted: float, duration: float) -> float:
    """The least δ at which a sub-step can be trusted. It vanishes with the sub-step's length.

    The angles must turn little enough for the tangents to hold. And the metric leaves out the
    circuit's curvature times the missed move, which makes its weakest modes overshoot and
    oscillate unless δ grows with that miss.
    """
    speeds = forces / (eigenvalues + _DAMPINGS[:, None])
    followed = (speeds * (forces - speeds * eigenvalues / 2)).sum(axis=1)
    misses = duration * np.sqrt(np.maximum(wanted**2 - followed, 0))
    turns = duration * np.linalg.norm(speeds, axis=1)
    trusted = (_DAMPING_PER_MISS * misses <= _DAMPINGS) & (turns <= _LARGEST_TURN)
    return float(_DAMPINGS[trusted.argmax() if trusted.any() else -1])


def count_circuits(ansatz: Ansatz, generator: Operator) -> int:
    """The distinct circuits that a device would run for one call of `rates_at`.

    With P rotations, and M the number of L's X masks:
    - The metric takes a Hadamard test for each pair of rotations. Its diagonal is known.
    - The force takes a Hadamard test for each rotation and mask, as one setting reads all the
      Pauli strings that share a mask. Complex states take two.
    - Complex states take another circuit for each ⟨ψ|∂ₖψ⟩.
    - ⟨L⟩ and ⟨L†L⟩ share the plain circuit's settings for the masks of L†L.
    """
    rotations, masks = ansatz.rotations, generator.masks
    force = rotations * len(masks) if ansatz.real else rotations * (2 * len(masks) + 1)
    of_square = np.union1d(masks, masks[:, None] ^ masks)
    return math.comb(rotations, 2) + force + count_settings(of_square, ansatz.real)
