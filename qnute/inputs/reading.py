"""What a reader hands back: a file's content, and the words that say how it was understood."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

MOST_LISTED = 3


@dataclass(frozen=True)
class Reading:
    content: Any
    kind: str  # completes "… was read as", such as "a 4×4 real matrix, one row a line"
    remarks: Sequence[str] = ()  # whatever was skipped, added up or reordered

    def sentence(self, name: str) -> str:
        return "; ".join([f"{name} was read as {self.kind}", *self.remarks]) + "."


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(items: Sequence[object]) -> str:
    """`a, b and c`. A long list ends in `and 7 more`."""
    words = [str(item) for item in items[:MOST_LISTED]]
    if len(items) > MOST_LISTED:
        words.append(f"{len(items) - MOST_LISTED:,} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def named_lines(lines: Sequence[int]) -> str:
    return f"line{'' if len(lines) == 1 else 's'} {listed(lines)}"


def skipped(lines: Sequence[int], role: str) -> list[str]:
    """The remark that these lines were left out, or no remark if there are none."""
    verb = "was" if len(lines) == 1 else "were"
    return [f"{named_lines(lines)} {verb} skipped as {role}"] if lines else []


def excerpt(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:37] + "...")


def described(array: Any) -> str:
    field = "complex" if array.dtype.kind == "c" else "real"
    if array.ndim < 2:
        return f"a vector of {counted(array.size, f'{field} number')}"
    shape = "×".join(map(str, array.shape))
    return f"{'an' if shape.startswith('8') else 'a'} {shape} {field} matrix"
