"""The one time loop, for every method, stepper and backend."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from qnute.algorithm.backend import Backend, Snapshot
from qnute.algorithm.methods import METHODS, Fit
from qnute.algorithm.operator import Operator
from qnute.algorithm.pauli import Array, neighbour_masks
from qnute.algorithm.schedule import Piece, Schedule
from qnute.algorithm.steppers import STEPPERS, Options, Task
from qnute.errors import DivergedError, InputError


@dataclass(frozen=True)
class Step:
    """The evolution after `index` steps."""

    index: int
    state: Array  # of the ideal circuit
    readout: Array  # as the backend reads it
    log_growth: float  # ln of the product of the c factors so far
    expectation: complex  # ⟨L⟩
    residual: float  # the share of the wanted move that this step's rotations missed
    substeps: int


def gather(steps: Iterable[Step], name: str) -> Array:
    """One field of every step, as an array."""
    return np.array([getattr(step, name) for step in steps])


class Evolution:
    """Steps a backend, which holds the normalised initial state, through a schedule."""

    def __init__(self, schedule: Schedule, backend: Backend, options: Options) -> None:
        self._schedule, self._backend, self._options = schedule, backend, options
        self._stepper = STEPPERS[options.stepper](backend, options)
        self._initial = backend.state
        self._fits = lru_cache(maxsize=4)(self._build_fits)
        self._tasks = lru_cache(maxsize=1)(self._build_tasks)
        self._readout_masks = lru_cache(maxsize=1)(self._build_readout_masks)
        self.next_index = 0
        self._log_growth = 0.0

    def __iter__(self) -> Iterator[Step]:
        """Yield the initial state and then every step, or what is left of them."""
        schedule = self._schedule
        pieces = schedule.pieces(max(self.next_index - 1, 0))
        while self.next_index <= schedule.steps:
            index = self.next_index
            try:
                with np.errstate(all="ignore"):
                    residual, substeps = self._advance(pieces) if index else (0.0, 0)
                    if 0 < index < schedule.steps:
                        pieces = schedule.pieces(index)
                    ahead = pieces[0 if index < schedule.steps else -1].generator
                    step = self._read(ahead, residual, substeps)
            except np.linalg.LinAlgError as error:
                raise DivergedError(
                    f"the fit has no solution ({error}); raise regularisation, or leave it out"
                ) from None
            self.next_index += 1
            yield step

    def snapshot(self) -> Snapshot:
        own = {"next_index": np.array(self.next_index), "log_growth": np.array(self._log_growth)}
        return own | self._stepper.snapshot() | self._backend.snapshot()

    def restore(self, snapshot: Snapshot) -> None:
        self.next_index = int(snapshot["next_index"])
        self._log_growth = float(snapshot["log_growth"])
        self._stepper.restore(snapshot)
        self._backend.restore(snapshot)

    def _advance(self, pieces: list[Piece]) -> tuple[float, int]:
        tasks = self._tasks(tuple(pieces))
        wanted = missed = 0.0
        for task in tasks:
            move = self._stepper.move(task)
            wanted += move.wanted**2
            missed += move.missed**2
            if not math.isfinite(missed):
                raise DivergedError("the state is no longer finite; take more steps")
            self._log_growth += math.log(move.growth)
        # The floor keeps rounding from looking like a miss once the state is at rest.
        return math.sqrt(missed / max(wanted, 1e-20)), sum(task.position == 0 for task in tasks)

    def _read(self, generator: Operator, residual: float, substeps: int) -> Step:
        observation = self._backend.observe(self._readout_masks(generator))
        signed = self._options.readout == "signed"
        return Step(
            self.next_index,
            self._backend.state,
            observation.amplitudes() if signed else observation.magnitudes(),
            self._log_growth,
            observation.expectation(generator),
            residual,
            substeps,
        )

    def _build_fits(self, generator: Operator) -> list[Fit]:
        real = not np.iscomplexobj(self._initial)
        return METHODS[self._options.method].fits(generator, self._options.domain_size, real)

    def _build_readout_masks(self, generator: Operator) -> Array:
        return readout_masks(self._fits(generator)[0], self._options.readout)

    def _build_tasks(self, pieces: tuple[Piece, ...]) -> list[Task]:
        work: list[tuple[Fit, Piece, int]] = []
        for piece in pieces:
            count = self._stepper.substeps(piece, self._initial, self._schedule.steps)
            work += count * [
                (fit, Piece(fit.term, piece.duration / count, piece.uses), position)
                for position, fit in enumerate(self._fits(piece.generator))
            ]
        budgets = share_rotations(self._options.max_rotations, len(work))
        return [Task(*item, budget) for item, budget in zip(work, budgets, strict=True)]


def readout_masks(next_fit: Fit, readout: str) -> Array:
    """One measurement serves both a step's read-out and the next step's first fit."""
    if readout != "signed":
        return next_fit.masks
    # Linking every amplitude to its neighbour fixes the signs.
    return np.union1d(next_fit.masks, neighbour_masks(next_fit.pool.qubits))


def share_rotations(max_rotations: int | None, fits: int) -> list[int | None]:
    """Divide a step's rotations evenly over its fits."""
    if max_rotations is None:
        return [None] * fits
    if max_rotations < fits:
        raise InputError(
            f"max_rotations: {max_rotations} cannot be shared among a step's {fits} fits "
            f"(sub-steps times windows). Give at least {fits}, or take more steps."
        )
    return [(max_rotations + index) // fits for index in range(fits)]
