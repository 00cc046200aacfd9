"""What a run will cost, worked out before it starts.

Building the problem is part of that, so most faults of a run show here.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from qnute.algorithm.loop import readout_masks, share_rotations
from qnute.algorithm.methods import METHODS
from qnute.algorithm.pauli import neighbour_masks
from qnute.algorithm.schedule import Piece
from qnute.algorithm.steppers import MOST_ROUNDS, STEPPERS
from qnute.algorithm.vectors import normalise
from qnute.backends import cost as costs
from qnute.problems.base import Problem
from qnute.study.build import build_options, build_problem, build_sampling
from qnute.study.parameters import MEASURED, Parameters
from qnute.study.recording import stored_step_gap
from qnute.study.spec import RunSpec

# By backend: MB of libraries, and seconds to load them, for a setting, and for a shot.
_OVERHEADS = {
    "statevector": (150, 0.5, 0.0, 0.0),
    "shots": (150, 0.5, 2e-5, 0.0),
    "aer": (600, 5.0, 0.01, 2e-6),
    "ibm": (900, 10.0, 0.03, 3e-6),
}


@dataclass(frozen=True)
class Estimate:
    """Memory and time are rough, and err on the high side."""

    substeps: int  # over the whole run
    rounds: int  # of one fit
    rotations: int
    pool_size: int  # of one fit
    memory_mb: float
    seconds: float
    cautions: tuple[str, ...]


def estimate(spec: RunSpec) -> Estimate:
    # Seeds cost alike, and a sweep may hold thousands of them.
    return _estimate(replace(spec, parameters=replace(spec.parameters, seed=0)).to_json())


@lru_cache(maxsize=1024)
def _estimate(text: str) -> Estimate:
    spec = RunSpec.from_json(text)
    run, problem = spec.parameters, build_problem(spec)
    real, options = not np.iscomplexobj(problem.initial), build_options(run)
    pools = METHODS[run.method].pool_sizes(run.qubits, options.domain_size, real)
    kinds_of_step = _substeps_by_step(run, problem)
    share_rotations(run.max_rotations, len(pools) * max(count for count, _ in kinds_of_step))
    substeps = sum(count * repeats for count, repeats in kinds_of_step)
    rounds = (
        (2 if options.domain_size == run.qubits else MOST_ROUNDS) if options.takes_rounds else 1
    )
    rotations = substeps * rounds * sum(pools)
    if run.max_rotations:
        rotations = min(rotations, run.steps * run.max_rotations)
    megabytes, seconds = resources(run, substeps * rounds, real=real, pieces=len(kinds_of_step))
    return Estimate(
        substeps, rounds, rotations, pools[0], megabytes, seconds, tuple(problem.cautions)
    )


def device_cost(spec: RunSpec) -> tuple[costs.Cost, float]:
    """The logical circuits' cost, and QPU seconds. This builds the pools, so it is slower."""
    run, problem, planned = spec.parameters, build_problem(spec), estimate(spec)
    real, sampling = not np.iscomplexobj(problem.initial), build_sampling(run)
    generator = problem.schedule.pieces(0)[0].generator
    width = build_options(run).domain_size
    fits = METHODS[run.method].fits(generator, width, real)
    repeats = planned.substeps * planned.rounds
    # Each step's first fit shares the read-out's measurement, and the last read-out is extra.
    reading = readout_masks(fits[0], run.readout)
    measurements = [(reading, run.steps + 1), (fits[0].masks, repeats - run.steps)]
    measurements += [(fit.masks, repeats) for fit in fits[1:]]
    if sampling.tomography:
        # One measurement serves all of a fit's rounds. A state with gaps needs a few more masks.
        reading = neighbour_masks(run.qubits)
        measurements = [(reading, planned.substeps * len(fits) + 1)]
    settings = jobs = 0
    for masks, count in measurements:
        circuits = costs.count_settings(masks, real) + 2 * sampling.mitigation
        settings += count * circuits
        jobs += count * costs.count_jobs(circuits, run.shots)
    largest = costs.preparation_gates(run.qubits, real) + costs.setting_gates(reading)
    measured = MEASURED.holds(run)
    if sampling.cumulative or not measured:
        each = sum((costs.pool_gates(fit.pool) for fit in fits), costs.Gates())
        if planned.rotations < repeats * sum(len(fit.pool.layers.strings) for fit in fits):
            # A rotation on its own takes at most a ladder of CNOTs there and back.
            ladder = 2 * (width - 1)
            each, repeats = costs.Gates(ladder, ladder + 1), planned.rotations
        largest += costs.Gates(repeats * each.two_qubit, repeats * each.depth)
    shots, jobs = (settings * run.shots, jobs) if measured else (0, 0)
    cost = costs.Cost(planned.rotations, largest.two_qubit, largest.depth, settings, shots, jobs)
    return cost, costs.qpu_seconds(jobs, shots)


def _substeps_by_step(run: Parameters, problem: Problem) -> list[tuple[int, int]]:
    """For each kind of step, its sub-steps and how often it occurs."""
    stepper, (initial, _) = STEPPERS[run.stepper], normalise(problem.initial)

    def count(pieces: list[Piece]) -> int:
        return sum(stepper.substeps(piece, initial, run.steps) for piece in pieces)

    schedule = problem.schedule
    return [(count(schedule.pieces(step)), repeats) for step, repeats in schedule.stretches()]


def resources(run: Parameters, repeats: int, *, real: bool, pieces: int = 1) -> tuple[float, float]:
    """MB and seconds, if each fit is made `repeats` times, under this many generators."""
    width = build_options(run).domain_size
    pools = METHODS[run.method].pool_sizes(run.qubits, width, real)
    parts = 1 if real else 2
    size, pool = 1 << run.qubits, pools[0]
    base_mb, base_seconds, per_setting, per_shot = _OVERHEADS[run.backend]
    measured = MEASURED.holds(run)
    layers = min(pool, size)
    numbers = len(pools) * (14 * pool + 6 * layers * size) + 9 * parts * size**2
    fit_seconds = 1e-4 + parts**2 * layers * (3e-6 + 2e-8 * size)
    if run.method != "split" and width < run.qubits:
        side = pool if measured else min(pool, parts * size)
        numbers += 5 * parts * pool * size + (12 if measured else 3) * side**2
        fit_seconds += side**2 * (10 * pool if measured else max(pool, parts * size)) / 1.5e10
    if measured:
        numbers += 40 * parts**2 * size**2
        fit_seconds += 1e-3 + size**3 / 1e9 + parts * size * (per_setting + per_shot * run.shots)
    if run.circuit == "cumulative" and run.backend != "shots":
        gates = 2 * repeats * sum(pools)
        numbers += 30 * gates * size
        fit_seconds += 2e-5 * gates * size
    rows = size * (run.steps // stored_step_gap(run.store_every, run.steps, size) + 2)
    numbers += 20 * rows + 40 * run.steps
    # Each generator, and each step that is cut between two, has exponentials of its own.
    setting_up = 2 * pieces * (parts**2 * size**3 / 7e8 + 1e-3)
    seconds = base_seconds + repeats * len(pools) * fit_seconds + setting_up
    return base_mb + 8e-6 * numbers, seconds
