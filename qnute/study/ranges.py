"""Values that a study describes and does not list: ranges, and intervals to sample.

The arithmetic is decimal, so each value is the one that a person would type, on every machine.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Context, Decimal, localcontext
from functools import cache
from typing import Any

from qnute.declarations import Parameter
from qnute.errors import InputError
from qnute.inputs.values import convert
from qnute.inputs.words import format_value, plain_word, shorten
from qnute.study.settings import MOST_RUNS
from qnute.study.sobol import BITS, sobol

COUNT = Parameter("count", 2, at_least=2, at_most=MOST_RUNS)
SCALE = Parameter("scale", "linear", choices=("linear", "log"))

_FORMS = "{from: 3, to: 8}, with a step or a count if wanted, or {between: [3, 8]}"
_WORKING, _SHORT, _LONG = Context(prec=50), Context(prec=13), Context(prec=40)
_LEAST_PARTS = 1000  # rounding moves a value by less than this share of its span


@dataclass(frozen=True)
class _Span:
    first: Decimal
    last: Decimal
    kind: type
    is_log: bool

    def _at(self, part: int, whole: int, margin: Decimal = Decimal(0)) -> Decimal:
        first, last = self.first - margin, self.last + margin
        if self.is_log:
            return first * (_log_ratio(first, last) * part / whole).exp()
        return first + (last - first) * part / whole

    def _rounded(self, value: Decimal, among: int) -> Any:
        """To a few digits, and to enough that so many values stay apart."""
        width = value * _log_ratio(self.first, self.last) if self.is_log else self.last - self.first
        place = (width / max(_LEAST_PARTS, 10 * among)).adjusted()
        value = round(value, -max(place, 0) if self.kind is int else -place)
        return self.kind(sorted((self.first, value, self.last))[1] + 0)  # −0 + 0 is 0


@dataclass(frozen=True)
class Range(_Span):
    """Evenly spaced values, with both ends. They are built only once their count has passed."""

    count: int

    def values(self) -> list[Any]:
        with localcontext(_WORKING):
            inner = [self._value(index) for index in range(1, self.count - 1)]
        return [self.kind(self.first), *inner, self.kind(self.last)]

    def _value(self, index: int) -> Any:
        value = self._at(index, self.count - 1)
        exact = _LONG.plus(value)
        if exact == (round(exact) if self.kind is int else _SHORT.plus(value)):
            return self.kind(exact)
        return self._rounded(value, self.count)


@dataclass(frozen=True)
class Between(_Span):
    """An interval, with both ends. A sweep samples it, and an exclusion matches all of it."""

    dimension: int = 0  # of the Sobol points

    def sample(self, index: int) -> Any:
        """It does not depend on how many are taken, so more samples keep the earlier runs."""
        with localcontext(_WORKING):
            # The margin gives a whole number at an end the same chance as its neighbour.
            margin = Decimal("0.5") * (self.kind is int)
            return self._rounded(self._at(sobol(index, self.dimension), 2**BITS, margin), index)

    def holds(self, value: object) -> bool:
        return isinstance(value, int | float) and self.first <= Decimal(repr(value)) <= self.last


def read_span(key: Parameter, written: Mapping[Any, Any]) -> Range | Between:
    try:
        with localcontext(_WORKING):
            return _read(key, {plain_word(str(word)): value for word, value in written.items()})
    except InputError as error:
        raise InputError(f"{key.name}: {str(error).removeprefix(f'{key.name}: ')}") from None


def _read(key: Parameter, given: dict[str, Any]) -> Range | Between:
    if key.kind not in (int, float):
        raise InputError("is no number, so it has no range. Give a value, or a list of them.")
    is_log = convert(SCALE, given.pop("scale", SCALE.default)) == "log"
    if given.keys() == {"between"}:
        ends = given["between"]
        if not isinstance(ends, list | tuple) or len(ends) != 2:
            raise InputError("between needs two ends, as in {between: [3, 8]}.")
        low, high = _ends(key, *ends, is_log=is_log)
        if low >= high:
            raise InputError("between needs two different ends, with the lower one first.")
        return Between(low, high, key.kind, is_log)
    if given.keys() - {"step", "count"} != {"from", "to"}:
        raise InputError(
            f"{{{shorten(', '.join(given))}}} is not a range. Write {_FORMS}, with a space after "
            "each colon."
        )
    first, last = _ends(key, given["from"], given["to"], is_log=is_log)
    if "step" in given and "count" in given:
        raise InputError("a range has both a step and a count. Keep one.")
    if "count" in given:
        return Range(first, last, key.kind, is_log, convert(COUNT, given["count"]))
    if is_log:
        raise InputError("scale: log needs a count of values, such as count: 6, and no step.")
    if "step" not in given and (first % 1 or last % 1):
        raise InputError("a range needs a step or a count, unless its ends are whole numbers.")
    step = Decimal(repr(convert(_step_key(key), given.get("step", 1))))
    if not step or (first != last and (last - first) / step < 1):
        start, end, stride = (format_value(float(number)) for number in (first, last, step))
        raise InputError(
            f"a step of {stride} does not lead from {start} to {end}. Correct the step, which is "
            "negative in a falling range, or the ends."
        )
    if (last - first) / step >= MOST_RUNS:
        raise InputError(
            f"the range has more than {MOST_RUNS:,} values, which is the limit. Give a larger "
            "step, or a count."
        )
    steps = int((last - first) / step)
    return Range(first, first + steps * step, key.kind, is_log, steps + 1)


def _ends(key: Parameter, *written: object, is_log: bool) -> list[Decimal]:
    ends = [convert(key, end) for end in written]
    if not all(isinstance(end, int | float) for end in ends):
        raise InputError("both ends must be numbers. List any other value beside the range.")
    if is_log and min(ends) <= 0:
        raise InputError("scale: log needs both ends above 0. Raise the lower, or leave it out.")
    return [Decimal(repr(end)) for end in ends]


@cache
def _step_key(key: Parameter) -> Parameter:
    return Parameter("step", key.kind(1), percent=key.percent)


@cache
def _log_ratio(first: Decimal, last: Decimal) -> Decimal:
    return (last / first).ln()
