"""Where a contract's prices sit in the state, and how the generator joins them.

A knock-in is two contracts at once, each on its own line of points: the plain one that it
becomes at the hit, and the one that still waits for the hit, on the untouched side alone. The
lines share the barrier's point. For a barrier B below the spot, the state is

    [ plain, up to B | waiting, above B | plain, above B ]

The first two parts are the price at every x, and are shown. The third is working space. It runs
backwards, as a smoother state needs narrower gates.
"""

import numpy as np

from qnute.algebra.operator import Operator
from qnute.problems.black_scholes.barrier import Barrier
from qnute.types import Array, Points

# For each point of a line: its weights on the points below and above it, and its rate of decay.
Rows = tuple[Array, Array, Array]


class Layout:
    """`x` is each amplitude's asset price. `plain` is the amplitude of each point of that line."""

    def __init__(self, plain: Points, waiting: Points | None, barrier: Barrier | None) -> None:
        self.x, self.shown, self.plain = plain, len(plain), np.arange(len(plain))
        self._lines = [self.plain]
        if waiting is not None and barrier is not None:
            touched = barrier.is_touched(plain)
            shown, hidden = np.union1d(plain[touched], waiting), plain[~touched][::-1]
            self.x, self.shown = np.append(shown, hidden), len(shown)
            self.plain[touched] = np.searchsorted(shown, plain[touched])
            self.plain[~touched] = len(shown) + np.arange(len(hidden))[::-1]
            self._lines.append(np.searchsorted(shown, waiting))

    def generator(self, rows: list[Rows]) -> Operator:
        """From the rows of each line, the plain one first."""
        values = np.zeros((3, len(self.x)))
        columns = np.zeros(values.shape, dtype=int)
        # The plain line is written last, so that the barrier's point follows it.
        for line, (below, above, decay) in zip(self._lines[::-1], rows[::-1], strict=True):
            neighbours = np.pad(line, 1, "edge")
            columns[:, line] = neighbours[:-2], line, neighbours[2:]
            values[:, line] = below, -decay - below - above, above
        own = np.tile(np.arange(len(self.x)), 3)
        return Operator.from_entries(own, columns.ravel(), values.ravel(), len(self.x))
