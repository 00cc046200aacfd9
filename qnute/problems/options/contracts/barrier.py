"""A barrier: an asset price that ends or starts a contract when it is first touched."""

from dataclasses import dataclass

import numpy as np

from qnute.declarations import Parameters
from qnute.types import Array, Points


@dataclass(frozen=True)
class Barrier:
    level: float
    side: int  # +1 if the prices that have not touched it lie above it, −1 if below
    knocks_in: bool
    rebate: float

    @classmethod
    def of(cls, run: Parameters) -> "Barrier | None":
        if run.barrier is None:
            return None
        direction, _, effect = run.barrier_type.partition("_")
        return cls(run.barrier, 1 if direction == "down" else -1, effect == "in", run.rebate)

    def is_touched(self, x: Points | float) -> Array:
        """Whether each price is at the barrier or past it."""
        return np.asarray(self.side * (x - self.level) <= 0)

    def ends_the_grid(self, end: int) -> bool:
        """At the lower `end` (−1) or the upper one (+1). Past a knock-out nothing evolves."""
        return not self.knocks_in and end == -self.side
