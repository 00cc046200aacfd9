"""The pure state that best explains a measurement, signs included."""

import numpy as np

from qnute.algorithm.pauli import Array
from qnute.backends.settings import Settings

_REFINEMENTS = 4


def reconstruct(settings: Settings, frequencies: Array, density: Array, shots: int) -> Array:
    """The leading eigenvector of the measured ρ, refined by weighted least squares.

    The eigenvector weighs every entry alike, although rare outcomes are known far more
    exactly. The refinement fits (1 − ε)|ψ⟩⟨ψ| plus white noise ε to all frequencies, each
    weighted by its variance, which is maximum likelihood when the model holds.
    """
    state = np.linalg.eigh(density)[1][:, -1].copy()
    if len(np.unique(settings.masks)) < settings.size:
        # With entries missing, the eigenvector still has ψ's signs, but not its magnitudes.
        state = _phases(state) * np.sqrt(np.maximum(frequencies[0], 0.25 / shots))
    for _ in range(_REFINEMENTS):
        state = _refine(settings, frequencies, state, shots)
    return np.asarray(state / np.linalg.norm(state))


def _phases(vector: Array) -> Array:
    return np.asarray(np.where(vector == 0, 1, np.sign(vector)))


def _refine(settings: Settings, frequencies: Array, state: Array, shots: int) -> Array:
    """One Gauss–Newton step. The squared norm of `state` stands for 1 − ε."""
    size = settings.size
    amplitudes = settings.amplitudes(state)
    pure = np.abs(amplitudes) ** 2
    white = max(1 - float(np.vdot(state, state).real), 0.0) / size
    misfit = frequencies - pure - white
    # Where the model is off by more than shot noise, the weights must even out.
    variance = (pure + white + 1 / shots) / shots + np.mean(misfit**2)
    columns, slopes = _jacobian(settings, amplitudes)
    weighted = slopes / variance
    unknowns = state.view(float).size
    normal = np.bincount(
        (columns[:, None] * unknowns + columns).ravel(),
        (weighted[:, None] * slopes).ravel(),
        unknowns**2,
    ).reshape(unknowns, unknowns)
    gradient = np.bincount(columns.ravel(), (weighted * misfit).ravel(), unknowns)
    # The global phase is undetermined, as is the sign of an amplitude near zero.
    normal.flat[:: unknowns + 1] += 1e-4 * np.trace(normal) / unknowns
    return np.asarray(state + np.linalg.solve(normal, gradient).view(state.dtype))


def _jacobian(settings: Settings, amplitudes: Array) -> tuple[Array, Array]:
    """Which real unknowns each probability depends on, and its slope along them."""
    low, high, first, second = settings.bases
    columns = np.stack([low, high])
    slopes = 2 * amplitudes.conj() * np.stack([first, second])
    if not np.iscomplexobj(amplitudes):
        return columns, slopes
    return np.concatenate([2 * columns, 2 * columns + 1]), np.concatenate(
        [slopes.real, -slopes.imag]
    )
