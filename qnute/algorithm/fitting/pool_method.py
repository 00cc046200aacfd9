"""A method that appends Pauli rotations, fitted to each step."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from qnute.algebra.operator import Operator
from qnute.algebra.pauli import distinct_masks, neighbour_masks
from qnute.algorithm.fitting.fit import Fit
from qnute.algorithm.fitting.fitters import (
    MOST_ROUNDS,
    IteratedFitter,
    LinearFitter,
    Task,
    takes_rounds,
)
from qnute.algorithm.method import Method, Move, substeps_by_stretch
from qnute.algorithm.parameters import OF_POOLS
from qnute.algorithm.protocols import Device
from qnute.algorithm.schedule import Piece, Schedule
from qnute.algorithm.stepper import POOR_RESIDUAL
from qnute.circuits.cost import Forecast, Gates, pool_gates, preparation_gates
from qnute.declarations import MB_PER_NUMBER, SAMPLED, Parameters, Resources, Work
from qnute.errors import InputError
from qnute.types import Masks, State

# Counting gates builds the pool, which past this takes gigabytes. No device run has one so large.
_LARGEST_COUNTED_POOL = 10**7


class PoolMethod(Method):
    """A subclass says which pools a sub-step fits, and to which parts of the generator."""

    parameters = OF_POOLS
    estimator = "direct"
    appends = True
    remedy = "raise domain_size"  # for a pool that is too small

    def __init__(self, run: Parameters, backend: Device) -> None:
        super().__init__(run, backend)
        self._fitter = (IteratedFitter if self.stepper.needs_amplitudes else LinearFitter)(self)
        self._fits = lru_cache(maxsize=4)(self._build_fits)
        self._tasks = lru_cache(maxsize=1)(self._build_tasks)
        self._masks = lru_cache(maxsize=1)(self._build_masks)

    @staticmethod
    @abstractmethod
    def fits(generator: Operator, width: int, real: bool) -> list[Fit]: ...

    @staticmethod
    @abstractmethod
    def pool_sizes(qubits: int, width: int, real: bool) -> list[int]:
        """For planning, without building them."""

    def step(self, pieces: Sequence[Piece]) -> Iterator[Move]:
        return map(self._fitter.move, self._tasks(tuple(pieces)))

    def move(self, piece: Piece) -> Move:
        return Move(float(np.prod([move.growth for move in self.step([piece])])))

    def masks(self, generator: Operator) -> Masks:
        return self._masks(generator)

    def _build_fits(self, generator: Operator) -> list[Fit]:
        return self.fits(generator, self.run.domain_size, not np.iscomplexobj(self.initial))

    def _build_masks(self, generator: Operator) -> Masks:
        return _readout_masks(self._fits(generator)[0], self.run)

    def _build_tasks(self, pieces: tuple[Piece, ...]) -> list[Task]:
        work: list[tuple[Fit, Piece, int]] = []
        for piece in pieces:
            count = self.stepper.substeps(piece, self.initial)
            work += count * [
                (fit, replace(piece.divided(count), generator=fit.term), position)
                for position, fit in enumerate(self._fits(piece.generator))
            ]
        budgets = _share_rotations(self.run.max_rotations, len(work))
        return [Task(*item, budget) for item, budget in zip(work, budgets, strict=True)]

    @classmethod
    def classical_help(cls, run: Parameters) -> str:
        if run.estimator == "tomography":
            return "propagator"
        return "preparation" if SAMPLED.holds(run) and run.circuit == "compressed" else "none"

    @classmethod
    def causes(cls, run: Parameters, residual: float, substeps: int) -> Iterable[str]:
        if run.domain_size < run.qubits:
            poor = residual > POOR_RESIDUAL
            missed = f", and the fits missed {residual:.0%} of each move" if poor else ""
            yield f"the pool is too small{missed} ({cls.remedy})"
        if run.max_rotations is not None:
            yield "dropped rotations (raise max_rotations)"
        if run.regularisation:
            yield "the fixed regularisation (leave it out)"

    @classmethod
    def work(cls, run: Parameters, schedule: Schedule, initial: State) -> Work:
        work = super().work(run, schedule, initial)
        pools = cls.pool_sizes(run.qubits, run.domain_size, work.real)
        if run.max_rotations:
            most = max(count for count, _ in substeps_by_stretch(run, schedule, initial))
            _share_rotations(run.max_rotations, most * len(pools))
        rounds = (2 if run.domain_size == run.qubits else MOST_ROUNDS) if takes_rounds(run) else 1
        rotations = work.substeps * rounds * sum(pools)
        if run.max_rotations:
            rotations = min(rotations, run.steps * run.max_rotations)
        moves = work.substeps * rounds * len(pools)
        return replace(work, moves=moves, rotations=rotations, pool_size=pools[0])

    @classmethod
    def forecast(cls, run: Parameters, generator: Operator, work: Work) -> Forecast | None:
        if work.pool_size > _LARGEST_COUNTED_POOL:
            return None
        fits = cls.fits(generator, run.domain_size, work.real)
        repeats = work.moves // len(fits)
        # Tomography measures once for all of a fit's rounds.
        looks = work.substeps if run.estimator == "tomography" else repeats
        # Each step's first fit shares the read-out's measurement, and the last read-out is extra.
        measurements = [
            (_readout_masks(fits[0], run), run.steps + 1),
            (fits[0].masks, looks - run.steps),
        ]
        measurements += [(fit.masks, looks) for fit in fits[1:]]
        each = sum((pool_gates(fit.pool) for fit in fits), Gates())
        if work.rotations < repeats * sum(fit.pool.rotation_count for fit in fits):
            # A rotation on its own takes at most a ladder of CNOTs there and back.
            ladder = 2 * (run.domain_size - 1)
            each, repeats = Gates(ladder, ladder + 1), work.rotations
        appended = Gates(repeats * each.two_qubit, repeats * each.depth)
        return Forecast(measurements, preparation_gates(run.qubits, work.real), appended)

    @classmethod
    def resources(cls, run: Parameters, work: Work) -> Resources:
        size, pool, parts = 1 << run.qubits, work.pool_size, work.parts
        pools, layers = len(cls.pool_sizes(run.qubits, run.domain_size, work.real)), min(pool, size)
        numbers = pools * (14 * pool + 6 * layers * size)
        # The weight of a miss takes dense matrices of its own, unless the generator is a stencil.
        dense = parts * (min(size, 512) if work.stencil else size) ** 2
        numbers += 9 * dense + 1000 * size
        seconds_per_fit = 2e-4 + parts**2 * layers * (3e-6 + 2e-8 * size)
        if pools == 1 and run.domain_size < run.qubits:  # so the fit has no closed form
            direct = not run.parts["backend"].shows_amplitudes(run)
            side = pool if direct else min(pool, parts * size)
            numbers += 5 * parts * pool * size + (12 if direct else 3) * side**2
            seconds_per_fit += (
                2e-8 * pool * size
                + side**2 * (10 * pool if direct else max(pool, parts * size)) / 1.5e10
            )
        # Each generator, and each step that is cut between two, has a weight of its own.
        setting_up = work.generators * (dense**1.5 / 5e8 + 1e-3 + 3e-4 * size * (size > 512))
        return Resources(numbers * MB_PER_NUMBER, work.moves * seconds_per_fit + setting_up)


def _readout_masks(next_fit: Fit, run: Parameters) -> Masks:
    """One measurement serves both a step's read-out and the next step's first fit."""
    if run.readout != "signed":
        return next_fit.masks
    # Linking every amplitude to its neighbour fixes the signs.
    return distinct_masks(next_fit.masks, neighbour_masks(run.qubits))


def _share_rotations(max_rotations: int | None, fits: int) -> list[int | None]:
    """Divide a step's rotations evenly over its fits."""
    if max_rotations is None:
        return [None] * fits
    if max_rotations < fits:
        raise InputError(
            f"max_rotations: {max_rotations} cannot be shared among a step's {fits} fits "
            f"(sub-steps times windows). Give at least {fits}, or take more steps."
        )
    return [(max_rotations + index) // fits for index in range(fits)]
