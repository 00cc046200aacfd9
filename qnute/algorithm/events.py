"""Changes to the solution that no generator makes, such as an option's early exercise."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from qnute.types import Values

Marks = Mapping[str, float]  # what an event found, as columns of its step's row
# From the time and the solution before, in units of its first norm, to the solution after.
Change = Callable[[float, Values], tuple[Values, Marks]]


@dataclass(frozen=True)
class Event:
    """The evolution and the reference each apply it to their own solution."""

    time: float
    change: Change

    def applied_to(self, solution: Values) -> tuple[Values, Marks]:
        return self.change(self.time, solution)


@dataclass(frozen=True)
class Events:
    dated: Sequence[Event] = ()  # in order. A step that holds one is cut there
    after_each_step: Change | None = None

    def __bool__(self) -> bool:
        return bool(self.dated or self.after_each_step)
