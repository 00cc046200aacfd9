"""The paper's step."""

import math

import numpy as np

from qnute.algebra.vectors import length_of
from qnute.algorithm.schedule import Piece
from qnute.algorithm.stepper import Stepper
from qnute.errors import InputError
from qnute.types import State

STABILITY_LIMIT = 2.0  # of Δt times the Gershgorin bound
LARGEST_MOVE = 0.4  # of Δt‖Lψ‖ at the start; c² = 1 + 2Δt Re⟨L⟩ can turn negative beyond 0.5
MOST_SUBSTEPS = 100_000  # in a whole run


class FirstOrder(Stepper):
    """Euler's step, ψ ← (1 + Δt L) ψ, which needs only expectation values.

    Its error falls as Δt. It is stable only while Δt‖L‖ ≤ 2, so a step is cut into as many
    sub-steps as that takes. For diffusion their number grows as 4ⁿ: do not use it past n = 9.
    """

    name = "first_order"
    needs_amplitudes = False

    def advance(self, piece: Piece, state: State) -> State:
        return np.asarray(state + piece.duration * (piece.generator @ state))

    def substeps(self, piece: Piece, initial: State) -> int:
        remedy = (
            "Use stepper: exponential (with shots, estimator: tomography), basis: spectral with "
            "stepper: diagonal, fewer qubits, or a shorter time."
        )
        return stable_substeps(piece, initial, self.run.steps, "stepper: first_order", remedy)


def stable_substeps(piece: Piece, initial: State, steps: int, choice: str, remedy: str) -> int:
    """How many sub-steps keep Euler's rule stable. Too many are blamed on the user's `choice`."""
    stiffness = piece.duration * piece.generator.gershgorin_bound / STABILITY_LIMIT
    speed = piece.duration * length_of(piece.generator @ initial) / LARGEST_MOVE
    needed = max(stiffness, speed)
    if not needed <= max(1, MOST_SUBSTEPS // steps):
        raise InputError(
            f"{choice} would need about {needed * steps:.2g} sub-steps to stay stable, "
            f"and the limit is {MOST_SUBSTEPS:,}. {remedy}"
        )
    return max(1, math.ceil(needed))
