"""Steppers: how one fit turns a term of the generator into rotations."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qnute.algorithm import damping
from qnute.algorithm.backend import Backend, Observation, Snapshot
from qnute.algorithm.drift import thin
from qnute.algorithm.methods import Fit
from qnute.algorithm.metric import look_ahead_metric
from qnute.algorithm.pauli import Array
from qnute.algorithm.pools import Pool
from qnute.algorithm.propagator import propagate
from qnute.algorithm.rotations import Rotations
from qnute.algorithm.schedule import Piece
from qnute.algorithm.systems import Solution, System, TangentSystem, pure_system
from qnute.algorithm.vectors import length_of
from qnute.algorithm.witness import Witness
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
    estimator: str = "direct"

    @property
    def tomography(self) -> bool:
        return self.estimator == "tomography"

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
        self._witness = Witness(backend.state)

    @staticmethod
    def substeps(piece: Piece, initial: Array, steps: int) -> int:  # noqa: ARG004
        """Into how many equal parts the piece must be cut."""
        return 1

    @abstractmethod
    def move(self, task: Task) -> Move:
        """Rotate the backend's state."""

    def snapshot(self) -> Snapshot:
        draws = np.array(self._draws)
        return {"dampings": self._dampings, "draws": draws, "witness": self._witness.state}

    def restore(self, snapshot: Snapshot) -> None:
        self._dampings, self._draws = snapshot["dampings"].copy(), int(snapshot["draws"])
        self._witness = Witness(snapshot["witness"])

    def _unbiasing(self, task: Task, advance: Callable[[Array], Array], forecast: Array) -> float:
        """The factor on a tomographic step's growth. The next fit reuses its measurement."""
        measured = self._backend.observe(task.fit.masks).amplitudes()
        return self._witness.correction(advance, forecast=forecast, measured=measured)

    def _solve(
        self, system: System, pool: Pool, slot: tuple[int, int], least: float
    ) -> tuple[Solution, float]:
        """The solution, and about the δ that gave it."""
        fixed = self._options.regularisation
        if fixed is not None or pool.is_complete:
            return system.solve(fixed or 0.0), fixed or 0.0
        solution, self._dampings[slot] = damping.balance(system, self._dampings[slot], least)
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
        speed = piece.duration * length_of(piece.generator @ initial) / LARGEST_MOVE
        needed = max(stiffness, speed)
        if not needed <= max(1, MOST_SUBSTEPS // steps):
            raise InputError(
                f"stepper: first_order would need about {needed * steps:.2g} sub-steps to stay "
                f"stable, and the limit is {MOST_SUBSTEPS:,}. Use stepper: exponential (with "
                "shots, estimator: tomography), fewer qubits, or a shorter time."
            )
        return max(1, math.ceil(needed))

    def move(self, task: Task) -> Move:
        fit, length, state = task.fit, task.piece.duration, self._backend.state
        observation = self._backend.observe(fit.masks)
        if self._options.regularisation is None:
            observation = observation.regularised()
        growth = self._growth(observation, task.piece)
        system = observation.system(fit, length / growth)
        solution, _ = self._solve(system, fit.pool, (task.position, 0), observation.least_damping)
        rotations = self._within_budget(solution.rotations, task.budget)
        self._backend.apply(rotations)

        def advance(vector: Array) -> Array:
            moved = _euler_step(task.piece, vector)
            return moved / length_of(moved)

        if self._options.tomography:
            growth *= self._unbiasing(task, advance, rotations.apply(observation.amplitudes()))
        aim = advance(state)
        return Move(growth, length_of(aim - state), length_of(aim - self._backend.state))

    def _growth(self, observation: Observation, piece: Piece) -> float:
        if self._options.tomography:
            # The paper's c leaves out a term in Δt², which is not small for a rough noise.
            return length_of(_euler_step(piece, observation.amplitudes()))
        squared = observation.squared_growth(piece.generator, piece.duration)
        if not squared > 0:
            raise DivergedError(
                f"c² = 1 + 2Δt·Re⟨h⟩ came to {squared:.3g}, which has no root; "
                "take more steps" + (" or shots" if self._backend.is_sampled else "")
            )
        return math.sqrt(squared)


def _euler_step(piece: Piece, vector: Array) -> Array:
    return np.asarray(vector + piece.duration * (piece.generator @ vector))


class Exponential(Stepper):
    """Fits the normalised e^(hΔt)ψ, in rounds that each start where the last one ended."""

    def move(self, task: Task) -> Move:
        backend, masks = self._backend, task.fit.masks
        observation = backend.observe(masks)
        state = observation.amplitudes()
        aim, growth = propagate(task.piece, state)
        weigh = self._weighing(task)
        wanted = missed = length_of(weigh(aim - state))
        for round_number in range(self._rounds(task)):
            if missed <= max(_CLOSE_ENOUGH * wanted, _ROUNDING):
                break
            if not backend.is_sampled:
                backend.observe(masks)  # only so that the settings are counted
            rotations = self._approach(task, state, aim, round_number, observation.least_damping)
            if rotations is None:
                break
            rotations = self._within_budget(rotations, task.budget)
            state = rotations.apply(state)
            backend.apply(rotations)
            missed = length_of(weigh(aim - state))
        if self._options.tomography:
            growth *= self._unbiasing(task, lambda vector: propagate(task.piece, vector)[0], state)
        return Move(growth, wanted, missed)

    def _weighing(self, task: Task) -> Callable[[Array], Array]:
        plain = task.fit.pool.window or self._options.regularisation is not None
        metric = None if plain else look_ahead_metric(task.piece)
        return metric.weigh if metric else np.asarray

    def _rounds(self, task: Task) -> int:
        if not self._options.takes_rounds:
            return 1
        return MOST_COMPLETE_ROUNDS if task.fit.pool.is_complete else MOST_ROUNDS

    def _approach(
        self, task: Task, state: Array, aim: Array, round_number: int, least_damping: float
    ) -> Rotations | None:
        """Rotations that bring the state nearer to the aim, damped harder until they do."""
        pool, weigh = task.fit.pool, self._weighing(task)
        miss = weigh(aim - state)
        system = (
            pure_system(pool, state, miss)
            if pool.window
            else TangentSystem(pool, weigh(pool.tangents(state)), miss)
        )
        solution, delta = self._solve(system, pool, (task.position, round_number), least_damping)
        if self._options.regularisation is not None:
            return solution.rotations
        for _ in range(4):
            if length_of(weigh(aim - solution.rotations.apply(state))) < length_of(miss):
                return solution.rotations
            delta = 8 * delta or pool.size / 2
            solution = system.solve(delta)
        return None


STEPPERS: dict[str, type[Stepper]] = {"first_order": FirstOrder, "exponential": Exponential}
