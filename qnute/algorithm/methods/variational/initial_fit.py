"""The angles at which the fixed circuit comes nearest to the initial state."""

import math

import numpy as np

from qnute.algebra.vectors import length_of
from qnute.algorithm.methods.variational.ansatz import Ansatz
from qnute.types import Angles, State

STARTS = 8
MOST_ITERATIONS = 200  # from each start
_EXACT = 1e-12  # a distance that ends the search
_LEAST_GAIN = 1e-6  # the share by which a distance must fall to count as better
_SPREADS = (0.3, 1.0)  # of the starting angles about the uniform state's, in turn
_FIRST_DAMPING, _LEAST_DAMPING, _MOST_DAMPING = 1e-2, 1e-12, 1e4
_DAMPING_FACTOR = 3.0


def fit_angles(ansatz: Ansatz, target: State) -> Angles:
    """The best of a few local fits, which need not be the best there is.

    The starts are scattered, as the metric is singular at round angles, and always the same.
    """
    scatter = np.random.default_rng(0)
    uniform = np.zeros(ansatz.angle_count)
    uniform[: ansatz.qubits] = math.pi / 2
    best, least = uniform, math.inf
    for start in range(STARTS):
        offsets = _SPREADS[start % len(_SPREADS)] * scatter.normal(size=len(uniform))
        angles, distance = descend(ansatz, target, uniform + offsets)
        if distance < (1 - _LEAST_GAIN) * least:
            best, least = angles, distance
        if least < _EXACT:
            break
    return best


def descend(ansatz: Ansatz, target: State, angles: Angles) -> tuple[Angles, float]:
    """Levenberg and Marquardt's method on ‖ψ(θ) − target‖. Returns θ and that distance."""
    damping, identity = _FIRST_DAMPING, np.eye(len(angles))
    state, tangents = ansatz.state_and_tangents(angles)
    distance = length_of(target - state)
    for _ in range(MOST_ITERATIONS):
        metric = (tangents.conj() @ tangents.T).real
        pull = (tangents.conj() @ (target - state)).real
        trial = angles + np.linalg.solve(metric + damping * identity, pull)
        reached = length_of(target - ansatz.state(trial))
        if reached < (1 - _LEAST_GAIN) * distance:
            angles, distance = trial, reached
            state, tangents = ansatz.state_and_tangents(angles)
            damping = max(damping / _DAMPING_FACTOR, _LEAST_DAMPING)
        else:
            damping *= _DAMPING_FACTOR
        if distance < _EXACT or damping > _MOST_DAMPING:
            break
    return angles, distance
