"""The ground state of H = −L: as a way to the norm, and as what a run is judged by."""

from dataclasses import dataclass

import numpy as np

from qnute.algebra.operator import Operator
from qnute.algebra.vectors import length_of, normalise, unit_rows
from qnute.algorithm.schedule import SampledSchedule, Schedule
from qnute.algorithm.trust import TRUSTED_ERROR, in_words
from qnute.declarations import Parameters
from qnute.errors import InputError
from qnute.problems.model import Anchor, Model
from qnute.types import Columns, State

_LARGEST_DENSE = 512
_ARRIVED = 0.99  # of a state's weight, in the ground level
# Lanczos's start has this much of every direction, and gets so many restarts.
_NOISE, _MOST_RESTARTS = 1e-3, 50


def ground_state_anchor(schedule: Schedule, initial: State) -> Anchor:
    """The paper's norm correction: the part of u along the ground state of −L grows as e^(λτ)."""
    if isinstance(schedule, SampledSchedule):
        raise InputError("rescale: ground_state needs a constant generator; give norm.")
    if not (generator := schedule.first).is_hermitian():
        raise InputError(
            "rescale: ground_state needs a Hermitian generator, and this one is not. "
            "Use rescale: norm."
        )
    state, norm = normalise(initial)
    rate, projection = _by_diagonalising(generator, state)
    overlap = float(np.linalg.norm(projection))
    if overlap < 1e-8:
        raise InputError(
            "rescale: ground_state needs an initial state that overlaps the ground state, and "
            "this one is orthogonal to it. Choose another initial state, or rescale: norm."
        )
    return Anchor(
        "the overlap with the ground state",
        projection / overlap,
        lambda times: norm * overlap * np.exp(rate * times),
    )


@dataclass(frozen=True, kw_only=True)
class Energies:
    """A *search* is a run whose norm is beside the point, so only its state and energy count."""

    is_search: bool
    ours: float
    reachable: float  # that of the exact solution, after the same time
    ground: float
    scale: float  # against which energies are judged
    norm_error: float

    @classmethod
    def of(
        cls, model: Model, run: Parameters, steps: Columns, vectors: Columns
    ) -> "Energies | None":
        """None unless L is Hermitian, and its highest eigenvalue can be found."""
        generator, ours, exact = model.schedule.first, vectors["value"], vectors["grid_value"]
        if not (generator.is_hermitian() and exact.any() and ours.any()):
            return None
        start, end = unit_rows(np.array([model.initial, exact]))
        find = _by_diagonalising if generator.size <= _LARGEST_DENSE else _by_lanczos
        if (found := find(generator, end)) is None:
            return None
        rate, projection = found
        weight = length_of(projection) ** 2
        began_there = abs(np.vdot(projection, start)) ** 2 > _ARRIVED * weight
        # The norm is the answer of a diffusion, which neither grows nor gets that far.
        heads_there = (weight > _ARRIVED or rate * run.maturity > 1) and not began_there
        first, last = (-float(np.vdot(state, generator @ state).real) for state in (start, end))
        return cls(
            is_search=heads_there or run.rescale == "ground_state",
            ours=-float(steps["expectation"][-1]),
            reachable=last,
            ground=-rate,
            scale=max(abs(rate), first + rate),
            norm_error=abs(length_of(ours / np.abs(exact).max()) * np.abs(end).max() - 1),
        )

    def columns(self) -> dict[str, float | None]:
        norm_error = self.norm_error if self.is_search else None
        return {"energy": self.ours, "exact_energy": self.ground, "norm_error": norm_error}

    def cautions(self, causes: list[str]) -> list[str]:
        allowed, cautions = TRUSTED_ERROR * self.scale, []
        if not self.is_search:
            return []
        if abs(self.ours - self.reachable) > allowed:
            cautions.append(
                f"do not trust the energy: it is {self.ours:.6g}, where the exact solution has "
                f"{self.reachable:.6g}. {in_words(causes)}"
            )
        if self.reachable - self.ground > allowed:
            cautions.append(
                f"the ground state is not reached: even the exact solution ends at the energy "
                f"{self.reachable:.6g}, above {self.ground:.6g}. Use a longer time, or an initial "
                "state that overlaps it more."
            )
        if self.norm_error > TRUSTED_ERROR:
            cautions.append(
                f"the norm is off (by {100 * self.norm_error:.3g}%), and so are the stored values. "
                "A search for the ground state does not need it, and is judged without it."
            )
        return cautions


def _by_diagonalising(generator: Operator, state: State) -> tuple[float, State]:
    """L's highest eigenvalue, and the state's part in that level, which may be degenerate."""
    values, vectors = np.linalg.eigh(generator.dense())
    level = vectors[:, values >= values[-1] - 1e-10 * generator.gershgorin_bound]
    return float(values[-1]), level @ (level.conj().T @ state)


def _by_lanczos(generator: Operator, state: State) -> tuple[float, State] | None:
    """The same. Of a degenerate level it finds the direction that its start has."""
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh  # noqa: PLC0415 (slow)

    size = generator.size
    start = state + _NOISE * np.random.default_rng(0).normal(size=size) / np.sqrt(size)
    product = LinearOperator((size, size), generator.__matmul__, dtype=state.dtype)
    try:
        [value], vectors = eigsh(product, 1, which="LA", v0=start, maxiter=_MOST_RESTARTS, tol=1e-9)
    except ArpackError:
        return None
    return float(value), vectors[:, 0] * np.vdot(vectors[:, 0], state)
