"""Which generator acts when."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

from qnute.algebra.operator import Operator

# A change of generator this near to a step's end, in steps, is taken to fall on it.
_COINCIDENT = 1e-9


@dataclass(frozen=True)
class Piece:
    """A stretch of one step under a constant generator."""

    generator: Operator
    duration: float
    uses: int = 1  # about how many steps repeat it, which tells what is worth precomputing

    def divided(self, parts: int) -> "Piece":
        return Piece(self.generator, self.duration / parts, self.uses)


class Schedule(Protocol):
    time: float
    steps: int

    def pieces(self, step: int) -> list[Piece]:
        """What takes the state from `step` to `step + 1`."""


class PiecewiseSchedule:
    """Generator i acts from starts[i] on. A step that holds a change is cut there."""

    def __init__(
        self, starts: Sequence[float], generator: Callable[[int], Operator], time: float, steps: int
    ) -> None:
        self.time, self.steps = time, steps
        self._changes = [start * steps / time for start in starts[1:]]
        self._generator = generator

    @classmethod
    def constant(cls, generator: Operator, time: float, steps: int) -> "PiecewiseSchedule":
        return cls([0.0], lambda _: generator, time, steps)

    def pieces(self, step: int) -> list[Piece]:
        first = bisect_right(self._changes, step + _COINCIDENT)
        last = bisect_right(self._changes, step + 1 - _COINCIDENT)
        length = self.time / self.steps
        if first == last:
            uses = max(1, self.steps // (len(self._changes) + 1))
            return [Piece(self._generator(first), length, uses)]
        cuts = [step, *self._changes[first:last], step + 1]
        return [
            Piece(self._generator(index), (end - start) * length)
            for index, (start, end) in enumerate(pairwise(cuts), first)
        ]

    def stretches(self) -> list[tuple[int, int]]:
        """Runs of steps that are all alike, as the first step and the number of steps."""
        cuts = {0, self.steps}
        for change in self._changes:
            cuts |= {min(int(change) + ahead, self.steps) for ahead in (0, 1)}
        return [(start, end - start) for start, end in pairwise(sorted(cuts))]


class SampledSchedule:
    """A generator that is any function of time, held at its value in mid-step.

    A step that holds one of the `jumps` is cut there, and each part has its own middle.
    """

    def __init__(
        self,
        generator: Callable[[float], Operator],
        time: float,
        steps: int,
        jumps: Sequence[float],
    ) -> None:
        self.time, self.steps = time, steps
        self._generator, self._jumps = generator, sorted(set(jumps))

    def pieces(self, step: int) -> list[Piece]:
        length = self.time / self.steps
        start, end = step * length, (step + 1) * length
        inside = self._jumps[bisect_right(self._jumps, start) : bisect_left(self._jumps, end)]
        if not inside:
            return [Piece(self._generator((step + 0.5) * length), length)]
        parts = pairwise([start, *inside, end])
        return [Piece(self._generator((left + right) / 2), right - left) for left, right in parts]
