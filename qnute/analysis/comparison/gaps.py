"""How far apart the numbers of one run are on the two sides."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import reduce

import numpy as np

from qnute.analysis.comparison.folder import PLACE
from qnute.analysis.comparison.kept import Kept, summed
from qnute.analysis.comparison.rounding import Rounding
from qnute.analysis.comparison.side import ROW_TABLES, WORDS, Side
from qnute.inputs.words import format_value, shorten
from qnute.problems.options.events import BOUNDARY
from qnute.types import Array

# Every release writes these, so a table that lacks one has lost it.
_IN_EVERY_RELEASE = {
    "runs": "fidelity_mean fidelity_std ideal_fidelity_mean frozen_fidelity_mean price_error "
    "algorithm_error grid_error frozen_price_error price exact_price delta exact_delta gamma "
    "exact_gamma theta exact_theta expectation residual_mean bond substeps rotations "
    "two_qubit_gates depth settings total_shots diverged_step",
    "fidelities": "step tau fidelity state_fidelity ideal_fidelity frozen_fidelity norm "
    "expectation expectation_imag residual substeps",
    "prices": "step tau x price grid_price exact_price",
    "solution": "step tau x value grid_value exact_value value_imag grid_value_imag",
}
# A run that ended well has these, so it is no agreement if both sides lack one.
_NEVER_NULL = {
    "runs": ("fidelity_mean", "price_error"),
    "fidelities": ("fidelity",),
    "prices": ("price",),
    "solution": ("value",),
}


@dataclass(frozen=True, order=True)
class Gap:
    """Between two numbers, as a share of their size."""

    share: float
    text: str


@dataclass
class RunGaps:
    faults: list[str] = field(default_factory=list)  # none, if the run is reproduced
    largest: dict[str, Gap] = field(default_factory=dict)  # by table
    lacking: set[tuple[int, str]] = field(default_factory=set)  # a side, and a column
    reworded: set[str] = field(default_factory=set)
    magnification: tuple[float, float] | None = None  # its factor, and the gap allowed for it


class RunComparison:
    def __init__(self, sides: tuple[Side, Side], run_id: str, tolerance: float) -> None:
        self._sides, self._run_id = sides, run_id
        self._rows = [side.rows[run_id] for side in sides]
        self._numbers = [side.numbers(run_id) for side in sides]
        whole = [at for at, side in enumerate(sides) if not isinstance(side, Kept)]
        self._whole = self._numbers[whole[0]]
        # The stricter side counts, so that a changed number cannot widen its own allowance.
        self._roundings = [
            Rounding(self._numbers[at], self._rows[at].get("rescale"), tolerance) for at in whole
        ]
        self._by_checksum = len(whole) == 1
        if self._by_checksum:
            self._numbers[whole[0]] = summed(self._whole, self._roundings[0])
        self._found = RunGaps()
        if all(it.magnifies for it in self._roundings):
            self._found.magnification = min(
                (it.magnification, it.most_allowed) for it in self._roundings
            )

    def gaps(self, ignored: Collection[str]) -> RunGaps:
        found, (first, second) = self._found, self._rows
        a, b = (side.parameters(self._run_id) for side in self._sides)
        found.faults += [
            f"{name} is {_on_each_side(a[name] or 'missing', b[name] or 'missing')}"
            for name in a
            if name not in ignored and a[name] != b.get(name, a[name])
        ]
        found.reworded = {
            it for it in WORDS if it in first and first[it] != second.get(it, first[it])
        }
        if first["status"] != second["status"]:
            found.faults.append(f"status is {_on_each_side(first['status'], second['status'])}")
        elif first["status"] not in ("ok", "diverged"):
            found.faults.append(f"status is {first['status']} on both sides, so it has no result")
        else:
            found.faults += self._faults_in_numbers(ignored, is_whole=first["status"] == "ok")
        return found

    def _faults_in_numbers(self, ignored: Collection[str], is_whole: bool) -> Iterator[str]:
        tables = [it for it in ("runs", *ROW_TABLES) if any(it in own for own in self._numbers)]
        if is_whole and ("fidelities" not in tables or len(tables) < 3):
            yield "its fidelities or its prices are missing on both sides"
        for table in tables:
            a, b = (numbers.get(table) for numbers in self._numbers)
            if a is None or b is None:
                yield f"{table}: its rows are missing in {'A' if a is None else 'B'}"
            elif "step" in a and "step" in b and len(a["step"]) != len(b["step"]):
                yield f"{table}: it has {len(a['step']):,} rows in A and {len(b['step']):,} in B"
            else:
                for name in dict.fromkeys((*a, *b, *_NEVER_NULL[table] * is_whole)):
                    if name not in ignored:
                        yield from self._faults_in_column(table, name)

    def _faults_in_column(self, table: str, name: str) -> Iterator[str]:
        a, b = (numbers[table].get(name) for numbers in self._numbers)
        if a is None or b is None:
            at = int(a is not None)
            if name in (*self._sides[at].columns[table], *_IN_EVERY_RELEASE[table].split()):
                where = "on both sides" if a is b else f"in {'AB'[at]}"
                yield f"{table}: {name} is missing {where}"
            else:
                self._found.lacking.add((at, name))
            return
        shares, allowed = self._shares(table, name, a, b)
        beyond = ~(shares <= allowed)
        largest = self._found.largest
        worst = int(np.argmax(np.where(beyond, shares, 0) if beyond.any() else shares))
        share = float(shares[worst])
        if not beyond.any() and table in largest and share <= largest[table].share:
            return
        text = self._describe(table, name, worst, a[worst], b[worst])
        if np.isfinite(share):
            largest[table] = max(largest.get(table, Gap(0, "")), Gap(share, text))
            limit = np.broadcast_to(allowed, shares.shape)[worst]
            text += f", a gap of {share:.1e} where {limit:.1e} is allowed"
        if count := int(beyond.sum()):
            yield f"{table}: {text}" + f"; {count:,} rows differ" * (count > 1)

    def _shares(self, table: str, name: str, a: Array, b: Array) -> tuple[Array, Array | float]:
        """Each row's gap, which is NaN where a number is missing, and what rounding allows it."""
        allowed = reduce(np.minimum, (it.allowed(table, name) for it in self._roundings))
        if self._by_checksum and table != "runs":
            weighted = allowed * self._roundings[0].weight(table, name)
            return np.abs(a - b), float(np.sqrt(np.mean(weighted**2)))
        floor = reduce(np.minimum, (it.floor(table, name) for it in self._roundings))
        same = a == b
        if name in BOUNDARY:  # there NaN means that exercise did not pay
            same |= np.isnan(a) & np.isnan(b)
        size = np.fmax(np.maximum(np.abs(a), np.abs(b)), floor)
        return np.where(same, 0.0, np.abs(a - b) / size), allowed

    def _describe(self, table: str, name: str, row: int, a: float, b: float) -> str:
        if self._by_checksum and table != "runs":
            name = f"the checksum of {name}"
        elif table != "runs":
            columns = self._whole[table]
            name += " at " + ", ".join(
                f"{it} {columns[it][row]:.8g}" for it in PLACE if it in columns
            )
        texts = ("missing or NaN" if np.isnan(it) else format_value(it) for it in (a, b))
        return f"{name} is {_on_each_side(*texts)}"


def _on_each_side(a: object, b: object) -> str:
    return f"{shorten(a)} on both sides" if a == b else f"{shorten(a)} in A and {shorten(b)} in B"
