"""Steppers: how one fit turns a term of the generator into rotations."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qnute.algorithm import damping
from qnute.algorithm.backend import Backend, Snapshot
from qnute.algorithm.drift import thin
from qnute.algorithm.methods import Fit
from qnute.algorithm.metric import look_ahead_metric
from qnute.algorithm.pauli import Array
from qnute.algorithm.pools import Pool
from qnute.algorithm.propagator import propagate
from qnute.algorithm.rotations import Rotations
from qnute.algorithm.schedule import Piece
from qnute.algorithm.systems import Solution, System, TangentSystem, pure_system
from qnute.errors import DivergedError, InputError

STABILITY_LIMIT = 2.0  # of Δt times the Gershgorin bound
LARGEST_MOVE = 0.4  # of Δt‖Lψ‖ at the start; c² = 1 + 2Δt Re⟨L⟩ can turn negative beyond 0.5
MOST_SUBSTEPS = 100_000  # in a whole run
MOST_ROUNDS = 3
# A complete pool converges quadratically, so only a very long step needs more than two.
MOST_COMPLETE_ROUNDS = 12
_CLOSE_ENOUGH = 1e-6  # of the wanted move
_ROUNDING = 1e-14


@dataclass(frozen=True, kw_only=True)
class Options:
    """The algorithm's parameters, as the study's reference page describes them."""

    method: str
    domain_size: int
    stepper: str
    regularisation: float | None = None
    readout: str = "signed"
    max_rotations: int | None = None
    pick: str = "random"
    seed: int = 0

    @property
    def takes_rounds(self) -> bool:
        # Further rounds would undo the bias of a chosen δ, and overrun a limit on rotations.
        unconstrained = self.regularisation is None and self.max_rotations is None
        return self.stepper == "exponential" and unconstrained


@dataclass(frozen=True)
class Task:
    """A fit to carry out."""

    fit: Fit
    piece: Piece  # the fit's own term, and the sub-step's length
    position: int  # among the sub-step's fits
    budget: int | None  # of rotations


@dataclass(frozen=True)
class Move:
    growth: float  # c
    wanted: float  # the ideal state's distance from its aim, before the rotations
    missed: float  # and after them


class Stepper(ABC):
    """Holds what carries over between fits: the adapted δ, and the count of random draws."""

    def __init__(self, backend: Backend, options: Options) -> None:
        self._backend, self._options = backend, options
        most_fits = len(backend.state).bit_length()
        self._dampings = np.full((most_fits, MOST_ROUNDS), damping.FIRST_GUESS)
        self._draws = 0

    @staticmethod
    def substeps(piece: Piece, initial: Array, steps: int) -> int:  # noqa: ARG004
        """Into how many equal parts the piece must be cut."""
        return 1

    @abstractmethod
    def move(self, task: Task) -> Move:
        """Rotate the backend's state."""

    def snapshot(self) -> Snapshot:
        return {"dampings": self._dampings, "draws": np.array(self._draws)}

    def restore(self, snapshot: Snapshot) -> None:
        self._dampings, self._draws = snapshot["dampings"].copy(), int(snapshot["draws"])

    def _solve(self, system: System, pool: Pool, slot: tuple[int, int]) -> tuple[Solution, float]:
        """The solution, and about the δ that gave it."""
        fixed = self._options.regularisation
        if fixed is not None or pool.is_complete:
            return system.solve(fixed or 0.0), fixed or 0.0
        solution, self._dampings[slot] = damping.balance(system, self._dampings[slot])
        return solution, self._dampings[slot]

    def _within_budget(self, rotations: Rotations, budget: int | None) -> Rotations:
        if budget is None or len(rotations) <= budget or not np.isfinite(rotations.angles).all():
            return rotations
        self._draws += 1
        seeds = np.random.SeedSequence(self._options.seed, spawn_key=(0, self._draws))
        return thin(rotations, budget, self._options.pick, np.random.default_rng(seeds))


class FirstOrder(Stepper):
    """The paper's step, which needs only expectation values."""

    @staticmethod
    def substeps(piece: Piece, initial: Array, steps: int) -> int:
        stiffness = piece.duration * piece.generator.gershgorin_bound / STABILITY_LIMIT
        speed = piece.duration * _length(piece.generator @ initial) / LARGEST_MOVE
        needed = max(stiffness, speed)
        if not needed <= max(1, MOST_SUBSTEPS // steps):
            raise InputError(
                f"stepper: first_order would need about {needed * steps:.2g} sub-steps to stay "
                f"stable, and the limit is {MOST_SUBSTEPS:,}. Use stepper: exponential "
                "(statevector backend only), fewer qubits, or a shorter time."
            )
        return max(1, math.ceil(needed))

    def move(self, task: Task) -> Move:
        fit, length, state = task.fit, task.piece.duration, self._backend.state
        observation = self._backend.observe(fit.masks)
        squared_growth = 1 + 2 * length * observation.expectation(fit.term).real
        if not squared_growth > 0:
            raise DivergedError(
                f"c² = 1 + 2Δt·Re⟨h⟩ came to {squared_growth:.3g}, which has no root; "
                "take more steps" + (" or shots" if observation.noise else "")
            )
        growth = math.sqrt(squared_growth)
        automatic = self._options.regularisation is None
        floor = damping.noise_floor(fit.pool, observation.noise) if automatic else 0.0
        system = observation.system(fit, length / growth, floor)
        solution, _ = self._solve(system, fit.pool, (task.position, 0))
        self._backend.apply(self._within_budget(solution.rotations, task.budget))
        aim = state + length * (fit.term @ state)
        aim /= _length(aim)
        return Move(growth, _length(aim - state), _length(aim - self._backend.state))


class Exponential(Stepper):
    """Fits the normalised e^(hΔt)ψ, in rounds that each start where the last one ended."""

    def move(self, task: Task) -> Move:
        backend = self._backend
        aim, growth = propagate(task.piece, backend.state)
        weigh = self._weighing(task)
        wanted = missed = _length(weigh(aim - backend.state))
        for round_number in range(self._rounds(task)):
            if missed <= max(_CLOSE_ENOUGH * wanted, _ROUNDING):
                break
            backend.observe(task.fit.masks)  # only so that the settings are counted
            rotations = self._approach(task, aim, round_number)
            if rotations is None:
                break
            backend.apply(self._within_budget(rotations, task.budget))
            missed = _length(weigh(aim - backend.state))
        return Move(growth, wanted, missed)

    def _weighing(self, task: Task) -> Callable[[Array], Array]:
        plain = task.fit.pool.window or self._options.regularisation is not None
        metric = None if plain else look_ahead_metric(task.piece)
        return metric.weigh if metric else np.asarray

    def _rounds(self, task: Task) -> int:
        if not self._options.takes_rounds:
            return 1
        return MOST_COMPLETE_ROUNDS if task.fit.pool.is_complete else MOST_ROUNDS

    def _approach(self, task: Task, aim: Array, round_number: int) -> Rotations | None:
        """Rotations that bring the state nearer to the aim, damped harder until they do."""
        pool, state, weigh = task.fit.pool, self._backend.state, self._weighing(task)
        miss = weigh(aim - state)
        system = (
            pure_system(pool, state, miss)
            if pool.window
            else TangentSystem(pool, weigh(pool.tangents(state)), miss)
        )
        solution, delta = self._solve(system, pool, (task.position, round_number))
        if self._options.regularisation is not None:
            return solution.rotations
        for _ in range(4):
            if _length(weigh(aim - solution.rotations.apply(state))) < _length(miss):
                return solution.rotations
            delta = 8 * delta or pool.size / 2
            solution = system.solve(delta)
        return None


def _length(vector: Array) -> float:
    return math.sqrt(np.vdot(vector, vector).real)


STEPPERS: dict[str, type[Stepper]] = {"first_order": FirstOrder, "exponential": Exponential}
