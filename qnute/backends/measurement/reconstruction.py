"""The pure state that best explains a measurement, signs included."""

import numpy as np

from qnute.backends.measurement.settings import Settings
from qnute.types import Array, Frequencies, Matrix, State

MOST_REFINEMENTS = 12
_MOST_HALVINGS = 6
# A refinement that lowers χ² by less than this has moved far less than the shot noise.
_NEGLIGIBLE_GAIN = 0.5


def reconstruct(settings: Settings, frequencies: Frequencies, density: Matrix, shots: int) -> Array:
    """The leading eigenvector of the measured ρ, refined by weighted least squares.

    The eigenvector weighs every entry alike, although rare outcomes are known far more
    exactly. The refinement fits (1 − ε)|ψ⟩⟨ψ| plus white noise ε to all frequencies, each
    weighted by its variance, which is maximum likelihood when the model holds.
    """
    state = np.linalg.eigh(density)[1][:, -1].copy()
    if not settings.is_complete:
        # With entries missing, the eigenvector still has ψ's signs, but not its magnitudes.
        state = _phases(state) * np.sqrt(np.maximum(frequencies[0], 0.25 / shots))
    for _ in range(MOST_REFINEMENTS):
        state, gain = _refine(settings, frequencies, state, shots)
        if gain < _NEGLIGIBLE_GAIN:
            break
    return np.asarray(state / np.linalg.norm(state))


def amplitude_variances(settings: Settings, state: State, shots: int) -> Array:
    """The shot noise of each reconstructed amplitude, from its Fisher information."""
    amplitudes, probabilities = _model(settings, state)
    columns, slopes = _jacobian(settings, amplitudes)
    information = slopes**2 / _shot_variance(probabilities, shots)
    # Even without links, a probability of zero is known to about one count.
    each = 1 / np.maximum(np.bincount(columns.ravel(), information.ravel()), shots)
    return np.asarray(each.reshape(settings.size, -1).sum(axis=1))


def _shot_variance(probabilities: Array, shots: int) -> Array:
    return np.asarray((np.maximum(probabilities, 0) + 1 / shots) / shots)


def _phases(vector: Array) -> Array:
    return np.asarray(np.where(vector == 0, 1, np.sign(vector)))


def _model(settings: Settings, state: State) -> tuple[Array, Array]:
    """Each outcome's amplitude and probability. The squared norm of `state` is 1 − ε."""
    amplitudes = settings.amplitudes(state)
    white = (1 - np.vdot(state, state).real) / settings.size
    return amplitudes, np.abs(amplitudes) ** 2 + white


def _refine(
    settings: Settings, frequencies: Frequencies, state: State, shots: int
) -> tuple[Array, float]:
    """One Gauss–Newton step, halved until it lowers χ², and by how much it does."""
    amplitudes, probabilities = _model(settings, state)
    misfit, variance = frequencies - probabilities, _shot_variance(probabilities, shots)
    # Where the model is off by more than shot noise, the weights must even out.
    weights = 1 / (variance + max(np.mean(misfit**2 - variance), 0))
    step = _gauss_newton_step(settings, state, amplitudes, weights, misfit)
    before = np.sum(weights * misfit**2)
    for _ in range(_MOST_HALVINGS):
        after = np.sum(weights * (frequencies - _model(settings, state + step)[1]) ** 2)
        if after < before:
            return state + step, float(before - after)
        step = step / 2
    return state, 0.0


def _gauss_newton_step(
    settings: Settings, state: State, amplitudes: Array, weights: Array, misfit: Array
) -> Array:
    columns, slopes = _jacobian(settings, amplitudes)
    weighted, unknowns = slopes * weights, state.view(float).size
    normal = np.bincount(
        (columns[:, None] * unknowns + columns).ravel(),
        (weighted[:, None] * slopes).ravel(),
        unknowns**2,
    ).reshape(unknowns, unknowns)
    gradient = np.bincount(columns.ravel(), (weighted * misfit).ravel(), unknowns)
    # The white noise adds one and the same slope to every outcome.
    white = -2 * state.view(float) / settings.size
    mixed = np.outer(np.bincount(columns.ravel(), weighted.ravel(), unknowns), white)
    normal += mixed + mixed.T + weights.sum() * np.outer(white, white)
    gradient += np.sum(weights * misfit) * white
    # The global phase is undetermined, as is the sign of an amplitude near zero.
    normal.flat[:: unknowns + 1] += 1e-4 * np.trace(normal) / unknowns
    return np.asarray(np.linalg.solve(normal, gradient).view(state.dtype))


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
