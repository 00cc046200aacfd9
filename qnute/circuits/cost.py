"""What a run would cost on a device."""

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from qnute.algebra.pauli import popcount
from qnute.algebra.pools import Pool
from qnute.algebra.preparation import preparation_pools
from qnute.algebra.rotations import Part, Turns
from qnute.types import Array, Masks

# IBM's limit on one job's shots.
MOST_SHOTS_PER_JOB = 10_000_000
# Its limit on the control system's instructions for any one qubit, over all of a job's circuits.
MOST_INSTRUCTIONS_PER_QUBIT = 26_800_000
# Of the busiest qubit, for each unit of logical depth. Routed circuits came to between 2.5 and 8.
_INSTRUCTIONS_PER_DEPTH = 10


@dataclass
class Cost:
    rotations: int = 0  # Pauli rotations, over all steps
    two_qubit_gates: int = 0  # of the largest circuit
    depth: int = 0  # of the deepest circuit
    settings: int = 0  # circuits measured, over all steps
    total_shots: int = 0
    jobs: int = 0  # that IBM's service would need for them


@dataclass(frozen=True)
class Gates:
    """A logical circuit's size. Its depth counts the layers as running one after another."""

    two_qubit: int = 0
    depth: int = 0

    def __add__(self, other: "Gates") -> "Gates":
        return Gates(self.two_qubit + other.two_qubit, self.depth + other.depth)


class Forecast(NamedTuple):
    """What a method will ask of a device."""

    measurements: list[tuple[Masks, int]]  # and how often each is taken; the read-out is first
    preparation: Gates
    appended: Gates = Gates()  # over the whole run, if the circuit is cumulative


def gate_order(pool: Pool) -> Array:
    """The strings layer by layer, each layer in Gray-code order so that few controls change."""
    layers = pool.layers
    rank = layers.controls.copy()
    # Each bit becomes the parity of those from it up: 00, 01, 11, 10 get the ranks 0, 1, 2, 3.
    for shift in (1, 2, 4, 8):
        rank ^= rank >> shift
    return np.argsort(layers.layer * pool.size + rank)


@lru_cache(maxsize=32)
def pool_gates(pool: Pool) -> Gates:
    """The size of the circuit that `circuits.append_rotations` builds for this pool."""
    if pool.is_complete and pool.is_real and pool.qubits > 1:
        # Every layer goes once round the whole Gray code, at one CNOT for each string.
        cnots = len(pool) + 2 * int((popcount(pool.masks) - 1).sum())
        return Gates(cnots, cnots + len(pool))
    layers, order = pool.layers, gate_order(pool)
    # Each layer's controls start and end all off.
    starts = np.flatnonzero(np.diff(layers.layer[order], prepend=-1))
    controls = np.append(np.insert(layers.controls[order], starts, 0), 0)
    toggles = popcount(controls[1:] ^ controls[:-1]).sum()
    cnots = int(toggles + 2 * (popcount(layers.masks) - 1).sum())
    return Gates(cnots, cnots + len(order))


def part_gates(part: Part) -> Gates:
    if not isinstance(part, Turns):
        return pool_gates(part.pool)
    # For each, a ladder of CNOTs there and back, between two changes of basis.
    ladders = [(2 * (x | z).bit_count() - 2, x) for x, z, _ in part.each if x | z]
    cnots = sum(count for count, _ in ladders)
    return Gates(cnots, cnots + len(part) + 2 * sum(bool(count and x) for count, x in ladders))


@cache
def preparation_gates(qubits: int, real: bool) -> Gates:
    return sum(map(pool_gates, preparation_pools(qubits, real)), Gates())


def setting_gates(masks: Masks) -> Gates:
    """The longest of these settings: a CNOT fan, a change of basis and the measurement."""
    fan = max(max(map(int.bit_count, masks.tolist())) - 1, 0)
    return Gates(fan, fan + 2)


def count_settings(masks: Masks, real: bool) -> int:
    """Complex states need a second setting for every mask but 0."""
    return len(masks) if real else len(masks) + int(np.count_nonzero(masks))


def split_into_jobs(circuits: int, shots: int) -> list[tuple[range, int]]:
    """The circuits and the shots of each job, within the service's limit. Usually one job."""
    parts, together = _job_shape(shots)
    portions = [(shots + part) // parts for part in range(parts)]
    return [
        (range(first, min(first + together, circuits)), portion)
        for first in range(0, circuits, together)
        for portion in portions
    ]


def count_jobs(circuits: int, shots: int) -> int:
    parts, together = _job_shape(shots)
    return parts * math.ceil(circuits / together)


def job_instructions(circuits: int, shots: int, depth: int) -> int:
    """On the high side, for the busiest qubit in one job of circuits with this logical depth."""
    _, together = _job_shape(shots)
    return min(circuits, together) * depth * _INSTRUCTIONS_PER_DEPTH


def _job_shape(shots: int) -> tuple[int, int]:
    """Into how many parts a circuit's shots are cut, and how many circuits share a job."""
    parts = math.ceil(shots / MOST_SHOTS_PER_JOB)
    return parts, MOST_SHOTS_PER_JOB // math.ceil(shots / parts)
