"""What kind of study a set of runs is, which decides how its table and figures are laid out."""

from collections.abc import Mapping, Sequence
from itertools import combinations, groupby, pairwise
from math import prod
from typing import Any, Literal, NamedTuple

from qnute.registry import REGISTRY

Columns = dict[str, list[Any]]

CHAIN = ("option", "strike", "maturity")
# A problem declares these too, but they say how it is solved, and not what is asked.
_NUMERICAL = ("grid", "x_min", "x_max", "y_min", "y_max", "smoothing", "walls")
_LEAST_FILL = 0.6  # of all pairs of two parameters' values, for a sweep over both
_LEAST_STRIKES, _LEAST_SAMPLES = 3, 16
_LEAST_ROWS, _LEAST_CASES = 3, 5  # of a sheet, and of a list
FEW_CASES = 12  # can each have a panel
_MANY_CASES = 40


class Shape(NamedTuple):
    kind: Literal["sweep", "chain", "samples", "unrelated"]
    together: list[str]  # the axes that vary together, unless it is a sweep
    cases: int = 0  # how many sets of values they take


def shape_of(
    runs: Sequence[Mapping[str, Any]], axes: Sequence[str], *, is_sheet: bool, has_labels: bool
) -> Shape:
    columns = {name: [run.get(name) for run in runs] for name in axes if name != "seed"}
    asked = _of_the_problem(list(columns))
    tangled = _tangled(columns)
    numbers = [name for name in tangled if _is_numeric(columns[name])]
    if not has_labels and _are_samples(columns, numbers, is_sheet):
        return Shape("samples", numbers, _count(columns, numbers))
    tangled = _tangled({name: columns[name] for name in asked})
    if (is_sheet or tangled) and _is_chain(columns, asked):
        return Shape("chain", asked, _count(columns, asked))
    always = [name for name in asked if None not in columns[name]]
    if not tangled and 3 * _count(columns, always) < prod(_count(columns, [it]) for it in always):
        tangled = always
    # A list that is swept as well keeps the figures of a sweep for as long as they fit.
    is_swept = _count(columns, list(columns)) > _count(columns, asked)
    least = _LEAST_ROWS if is_sheet else FEW_CASES + 1 if is_swept else _LEAST_CASES
    if _count(columns, tangled) >= least and not _is_path(columns, tangled):
        return Shape("unrelated", asked, _count(columns, asked))
    return Shape("sweep", [])


def _of_the_problem(names: list[str]) -> list[str]:
    problems = (part for part in REGISTRY.components.values() if part.kind == "problem")
    own = {"problem", "maturity", *(key.name for part in problems for key in part.parameters)}
    return [name for name in names if name in own and name not in _NUMERICAL]


def _count(columns: Columns, names: Sequence[str]) -> int:
    return len(set(zip(*(columns[name] for name in names), strict=True)))


def _is_numeric(values: list[Any]) -> bool:
    return all(value is None or type(value) in (int, float) for value in values)


def _tangled(columns: Columns) -> list[str]:
    """Those that do not meet most values of some other one, in the runs that have both."""
    found: set[str] = set()
    for names in combinations(columns, 2):
        pairs = set(zip(*(columns[name] for name in names), strict=True))
        pairs = {pair for pair in pairs if None not in pair}
        if pairs and len(pairs) < _LEAST_FILL * prod(map(len, map(set, zip(*pairs, strict=True)))):
            found.update(names)
    return [name for name in columns if name in found]


def _are_samples(columns: Columns, names: list[str], is_sheet: bool) -> bool:
    """Contracts share round values, while samples hardly ever repeat one."""
    cases = _count(columns, names)
    if cases < (_MANY_CASES if is_sheet else _LEAST_SAMPLES) or _is_path(columns, names):
        return False
    fresh = [name for name in names if _count(columns, [name]) >= min(0.9 * cases, _MANY_CASES)]
    if "strike" in fresh and not is_sheet:
        return True
    return bool(fresh) and not _is_chain(columns, _of_the_problem(list(columns)))


def _is_chain(columns: Columns, asked: list[str]) -> bool:
    """Several strikes for each expiry, with a volatility or a rate that follows from them."""
    names = [name for name in CHAIN if name in asked]
    if "strike" not in names or "problem" in asked:
        return False
    market = [columns[name] for name in asked if name != "option"]
    if not all(_is_numeric(values) and None not in values for values in market):
        return False
    ladder = [name for name in names if name != "strike"]
    quotes, ladders = _count(columns, names), max(_count(columns, ladder), 1)
    # Only the volatility may change along a ladder of strikes.
    terms = [name for name in asked if name not in ("strike", "volatility")]
    is_ladder = max(_count(columns, terms), 1) == ladders
    return is_ladder and _count(columns, asked) == quotes >= _LEAST_STRIKES * ladders


def _is_path(columns: Columns, names: list[str]) -> bool:
    """One number is swept, and the rest only keep step with it, as a grid may with its steps."""
    if {"option", "problem"}.intersection(names):
        return False
    for leader in (name for name in names if _is_numeric(columns[name])):
        cases = set(zip(*(columns[name] for name in (leader, *names)), strict=True))
        if len(cases) == _count(columns, [leader]):
            ordered = sorted((case for case in cases if case[0] is not None), key=lambda it: it[0])
            if all(_keeps_step(list(values)) for values in zip(*ordered, strict=True)):
                return True
    return False


def _keeps_step(values: list[Any]) -> bool:
    stretches = [value for value, _ in groupby(values)]
    if None in values or not _is_numeric(values):
        return len(stretches) == len(set(values))
    return len({before < after for before, after in pairwise(stretches)}) <= 1
