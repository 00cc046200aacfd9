"""The exact solution of the same discrete problem, against which a run is judged.

The algorithm never sees it.
"""

import math
from dataclasses import dataclass

import numpy as np

from qnute.algorithm.pauli import Array
from qnute.algorithm.propagator import propagate
from qnute.algorithm.schedule import Schedule


@dataclass
class Reference:
    schedule: Schedule
    state: Array  # normalised
    log_growth: float = 0.0

    def advance(self, step: int) -> None:
        """Move from `step` to `step + 1`."""
        with np.errstate(all="ignore"):
            for piece in self.schedule.pieces(step):
                self.state, growth = propagate(piece, self.state)
                self.log_growth += math.log(growth)


def normalise(vector: Array) -> tuple[Array, float]:
    """The unit vector and the norm, without overflow or underflow in the squares."""
    largest = float(np.abs(vector).max())
    scaled = vector / largest
    length = float(np.linalg.norm(scaled))
    return scaled / length, largest * length
