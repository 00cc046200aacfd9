"""Barriers: asset prices that end or start a contract when one of them is first touched."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qnute.declarations import Parameters
from qnute.types import Array, Points


class Barrier(NamedTuple):
    """The prices that have not touched it lie between `low` and `high`. One may be infinite."""

    low: float
    high: float
    knocks_in: bool
    rebate: float

    @classmethod
    def of(cls, run: Parameters) -> "Barrier | None":
        if run.barrier_type is None:
            return None
        direction, _, effect = run.barrier_type.partition("_")
        low, high = {
            "down": (run.barrier, math.inf),
            "up": (-math.inf, run.barrier),
            "double": (run.barrier_low, run.barrier_high),
        }[direction]
        return cls(low, high, effect == "in", run.rebate)

    @property
    def ends(self) -> dict[int, float]:
        """Its level at the lower end (−1) and at the upper one (+1), where it has one."""
        return {end: at for end, at in ((-1, self.low), (1, self.high)) if math.isfinite(at)}

    @property
    def levels(self) -> list[float]:
        return list(self.ends.values())

    def is_touched(self, x: Points | float) -> Array:
        """Whether each price is at a barrier or past it."""
        return np.asarray((x <= self.low) | (x >= self.high))

    def ends_the_grid(self, end: int) -> bool:
        """Past a knock-out nothing evolves."""
        return not self.knocks_in and end in self.ends


def barrier_faults(run: Parameters) -> Iterator[str]:
    levels = {name: getattr(run, name) for name in ("barrier_low", "barrier_high")}
    if not (run.barrier_type or "").startswith("double"):
        if any(levels.values()):
            yield "barrier_type: must be double_out or double_in with barrier_low and barrier_high."
        elif run.barrier is not None and run.barrier_type is None:
            yield "barrier_type: is missing; give down_out, up_out, down_in or up_in."
    elif missing := [name for name, level in levels.items() if level is None]:
        yield f"{missing[0]}: is missing. A {run.barrier_type} needs barrier_low and barrier_high."
    elif run.barrier_low >= run.barrier_high:
        yield (
            f"barrier_low: {run.barrier_low:g} is not below barrier_high: {run.barrier_high:g}. "
            "Swap them, or move them apart."
        )
    elif run.barrier_type == "double_in" and run.qubits < 3:
        yield f"qubits: {run.qubits} cannot hold a double_in's two contracts; give at least 3."
