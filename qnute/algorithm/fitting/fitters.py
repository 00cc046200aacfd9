"""Finding the angles of a whole pool: from expectation values, or from the amplitudes."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from qnute.algebra.operator import Operator
from qnute.algebra.rotations import Part, Rotations
from qnute.algebra.vectors import length_of
from qnute.algorithm.fitting import damping
from qnute.algorithm.fitting.drift import thin
from qnute.algorithm.fitting.fit import Fit
from qnute.algorithm.fitting.metric import look_ahead_weighing
from qnute.algorithm.fitting.systems import Solution, System, TangentSystem, pure_system
from qnute.algorithm.method import Method, Move
from qnute.algorithm.protocols import Observation
from qnute.algorithm.schedule import Piece
from qnute.algorithm.unbiasing import unbiasing
from qnute.declarations import Parameters
from qnute.errors import DivergedError
from qnute.types import Array, Masks, State

MOST_ROUNDS = 3
# A complete pool converges quadratically, so only a very long step needs more than two.
MOST_COMPLETE_ROUNDS = 12
_CLOSE_ENOUGH = 1e-6  # of the wanted move
_ROUNDING = 1e-14
# Rotations that lead away from the aim are tried again, with δ this much larger each time.
_DAMPING_INCREASE, _MOST_RETRIES = 8, 4


class Task(NamedTuple):
    """A fit to carry out."""

    fit: Fit
    piece: Piece  # the fit's own term, and the sub-step's length
    position: int  # among the sub-step's fits
    budget: int | None  # of rotations


def takes_rounds(run: Parameters) -> bool:
    # Further rounds would undo the bias of a chosen δ, and overrun a limit on rotations.
    unconstrained = run.regularisation is None and run.max_rotations is None
    unconstrained &= run.pick != "greedy"
    return bool(run.parts["stepper"].needs_amplitudes and unconstrained)


class Fitter(ABC):
    """The adapted δ, the count of random draws and the witness are in the method's memory."""

    def __init__(self, method: Method) -> None:
        self._method, self._run = method, method.run
        self._backend, self._stepper = method.backend, method.stepper
        dampings = np.full((self._run.qubits + 1, MOST_ROUNDS), damping.FIRST_GUESS)
        method.memory |= {"dampings": dampings, "draws": np.array(0), "witness": method.initial}

    @abstractmethod
    def move(self, task: Task) -> Move:
        """Rotate the backend's state."""

    def _observe(self, masks: Masks) -> Observation:
        seen = self._backend.observe(masks)
        return seen.regularised() if self._run.regularisation is None else seen

    def _measured_step(self, seen: Observation, piece: Piece) -> tuple[Operator, float, float]:
        """A term and a factor whose product displaces the state as the step should, and c."""
        if (step := self._stepper.observable(piece)) is not None:
            squares = Operator.from_diagonal(np.abs(step.diagonal) ** 2)
            growth = self._root(seen.expectation(squares).real, "⟨G†G⟩")
            return Operator.from_diagonal(step.diagonal / growth - 1), 1.0, growth
        if self._backend.reconstructs:
            # The paper's c leaves out a term in Δt², which is not small for a rough noise.
            growth = self._stepper.aim(piece, seen.amplitudes())[1]
        else:
            growth = self._root(
                seen.squared_growth(piece.generator, piece.duration), "1 + 2Δt·Re⟨h⟩"
            )
        return piece.generator, piece.duration / growth, growth

    def _applied(self, rotations: Part, task: Task, seen: Observation, growth: float) -> Move:
        self._backend.apply(rotations)
        if self._backend.reconstructs:
            growth *= self._unbiasing(task, rotations.apply(seen.amplitudes()))
        return Move(growth)

    def _root(self, squared_growth: float, formula: str) -> float:
        if not 0 < squared_growth < math.inf:
            raise DivergedError(
                f"c² = {formula} came to {squared_growth:.3g}, which has no root; "
                "take more steps" + (" or shots" if self._backend.is_sampled else "")
            )
        return math.sqrt(squared_growth)

    def _solve(
        self, system: System, task: Task, seen: Observation, round_number: int = 0
    ) -> tuple[Solution, float]:
        """The solution, and about the δ that gave it."""
        fixed = self._run.regularisation
        if fixed is not None or task.fit.pool.is_complete:
            return system.solve(fixed or 0.0), fixed or 0.0
        dampings, slot = self._method.memory["dampings"], (task.position, round_number)
        solution, dampings[slot] = damping.balance(system, dampings[slot], seen.least_damping)
        return solution, dampings[slot]

    def _within_budget(self, rotations: Rotations, budget: int | None) -> Rotations:
        if budget is None or len(rotations) <= budget or not np.isfinite(rotations.angles).all():
            return rotations
        draws = self._method.memory["draws"]
        draws += 1
        seeds = np.random.SeedSequence(self._run.seed, spawn_key=(0, int(draws)))
        return thin(rotations, budget, self._run.pick, np.random.default_rng(seeds))

    def _unbiasing(self, task: Task, forecast: State) -> float:
        """The factor on a tomographic step's growth. The next fit reuses its measurement."""
        memory = self._method.memory
        witness, memory["witness"] = self._stepper.aim(task.piece, memory["witness"])[0], forecast
        return unbiasing(witness, forecast=forecast, measured=self._backend.observe().amplitudes())


class LinearFitter(Fitter):
    """The paper's fit: one solve of (S + Sᵀ + δ) a = b."""

    def move(self, task: Task) -> Move:
        seen = self._observe(task.fit.masks)
        term, factor, growth = self._measured_step(seen, task.piece)
        solution, _ = self._solve(seen.system(Fit(task.fit.pool, term), factor), task, seen)
        rotations = self._within_budget(solution.rotations, task.budget)
        return self._applied(rotations, task, seen, growth)


class IteratedFitter(Fitter):
    """Fits the stepper's aim itself, in rounds that each start where the last one ended."""

    def move(self, task: Task) -> Move:
        backend = self._backend
        seen = backend.observe(task.fit.masks)
        state, weigh = seen.amplitudes(), self._weighing(task)
        aim, growth = self._stepper.aim(task.piece, state)
        wanted = missed = length_of(weigh(aim - state))
        for round_number in range(self._rounds(task)):
            if missed <= max(_CLOSE_ENOUGH * wanted, _ROUNDING):
                break
            if not backend.is_sampled:
                backend.observe(task.fit.masks)  # only so that the settings are counted
            rotations = self._approach(task, state, aim, seen, round_number)
            if rotations is None:
                break
            rotations = self._within_budget(rotations, task.budget)
            state = rotations.apply(state)
            backend.apply(rotations)
            missed = length_of(weigh(aim - state))
        if backend.reconstructs:
            growth *= self._unbiasing(task, state)
        return Move(growth, wanted, missed)

    def _weighing(self, task: Task) -> Callable[[Array], Array]:
        plain = task.fit.pool.window or self._run.regularisation is not None
        return np.asarray if plain else look_ahead_weighing(task.piece)

    def _rounds(self, task: Task) -> int:
        if not takes_rounds(self._run):
            return 1
        return MOST_COMPLETE_ROUNDS if task.fit.pool.is_complete else MOST_ROUNDS

    def _approach(
        self, task: Task, state: State, aim: State, seen: Observation, round_number: int
    ) -> Rotations | None:
        """Rotations that bring the state nearer to the aim, damped harder until they do."""
        pool, weigh = task.fit.pool, self._weighing(task)
        miss = weigh(aim - state)
        system = (
            pure_system(pool, state, miss)
            if pool.window
            else TangentSystem(pool, weigh(pool.tangents(state)), miss)
        )
        solution, delta = self._solve(system, task, seen, round_number)
        if self._run.regularisation is not None:
            return solution.rotations
        # A complete pool starts undamped. This δ shortens its move by a third.
        first_damping = pool.size / 2
        for _ in range(_MOST_RETRIES):
            if length_of(weigh(aim - solution.rotations.apply(state))) < length_of(miss):
                return solution.rotations
            delta = _DAMPING_INCREASE * delta if delta else first_damping
            solution = system.solve(delta)
        return None
