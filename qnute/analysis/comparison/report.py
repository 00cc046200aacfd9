"""A whole comparison, and its account in words."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from qnute.analysis.comparison.gaps import RunComparison
from qnute.analysis.comparison.pairing import (
    near_twins,
    parameters_of,
    telling_parameters,
    values_of,
)
from qnute.analysis.comparison.side import ROW_TABLES, Side
from qnute.analysis.formatting import on_one_line
from qnute.inputs.words import shorten

_MOST_RUNS, _MOST_FAULTS, _MOST_VALUES = 12, 4, 6


class Comparison:
    """With `common`, a run that only one side has is no failure."""

    def __init__(
        self, a: Side, b: Side, *, tolerance: float, ignored: Collection[str], common: bool
    ) -> None:
        self._sides, self._tolerance, self._ignored = (a, b), tolerance, ignored
        with np.errstate(all="ignore"):  # a NaN that comes of it is reported as a gap
            self._gaps = {
                run_id: RunComparison((a, b), run_id, tolerance).gaps(ignored)
                for run_id in a.rows
                if run_id in b.rows
            }
        self._differing = [run_id for run_id, gaps in self._gaps.items() if gaps.faults]
        self._parameters = parameters_of(a, b), parameters_of(b, a)
        self._alone = [
            {run_id: run for run_id, run in runs.items() if run_id not in self._gaps}
            for runs in self._parameters
        ]
        self._runs = self._parameters[1] | self._parameters[0]
        self._telling = telling_parameters(self._runs)
        self.is_reproduction = (
            bool(self._gaps) and not self._differing and (common or not any(self._alone))
        )

    def report(self, in_full: bool) -> str:
        """Unless it is `in_full`, long lists are cut short."""
        agreeing = [[self._name(it)] for it, gaps in self._gaps.items() if not gaps.faults]
        twins = list(near_twins(*self._alone))
        paired = {run_id for pair in twins for run_id in pair}
        sections = {
            "Versions that differ": list(self._versions()),
            "Parameters that differ": list(self._parameter_values()),
            "Not compared": list(self._left_out()),
            "Runs that agree": agreeing if in_full else [],
            "Runs that magnify rounding, as their prices are scaled by a collapsed amplitude": list(
                self._magnifying()
            ),
            "The largest gap in each table, as a share of the number's size": list(self._largest()),
            "Runs on one side only, each with its near twin": [self._twins(*it) for it in twins],
            **{
                f"Runs only in {letter}": [[self._name(it)] for it in runs if it not in paired]
                for letter, runs in zip("AB", self._alone, strict=True)
            },
            "Runs that differ": [
                [self._name(it), *_cut(self._gaps[it].faults, _MOST_FAULTS, in_full)]
                for it in self._differing
            ],
        }
        lines = [f"{it}: {side.path}" for it, side in zip("AB", self._sides, strict=True)]
        for heading, items in sections.items():
            shown = items if in_full else items[:_MOST_RUNS]
            lines += ["", f"{heading}:"] * bool(items)
            for first, *details in shown:
                lines += [f"  {first}", *(f"    {line}" for line in details)]
            lines += [f"  {_more(len(items) - len(shown))}"] * (len(shown) < len(items))
        return "\n".join(map(on_one_line, [*lines, "", self._verdict()]))

    def _verdict(self) -> str:
        shared, agreeing = len(self._gaps), len(self._gaps) - len(self._differing)
        text = (
            f"{agreeing:,} of {shared:,} common runs agree, at a tolerance of {self._tolerance:g}"
        )
        text = text if shared else "no run is on both sides"
        for letter, runs in zip("AB", self._alone, strict=True):
            text += f"; {len(runs):,} only in {letter}" * bool(runs)
        return f"{'Reproduced' if self.is_reproduction else 'Not reproduced'}: {text}."

    def _name(self, run_id: str) -> str:
        run = self._runs[run_id]
        names = [name for name in self._telling or ("option", "qubits") if run.get(name)]
        return f"{run_id}  " + ", ".join(f"{name}: {shorten(run[name])}" for name in names)

    def _versions(self) -> Iterator[list[str]]:
        a, b = (side.versions for side in self._sides)
        for name in a:
            if a[name] != b.get(name, a[name]):
                yield [f"{name}: {a[name]} in A, {b[name]} in B"]

    def _parameter_values(self) -> Iterator[list[str]]:
        a, b = map(values_of, self._parameters)
        for name in a if b and any(self._alone) else ():
            if {*a[name]} != {*b[name]}:
                yield [f"{name}: {_listed(a[name])} in A; {_listed(b[name])} in B"]

    def _left_out(self) -> Iterator[list[str]]:
        lacking = {item for gaps in self._gaps.values() for item in gaps.lacking}
        for at, (letter, side) in enumerate(zip("AB", self._sides, strict=True)):
            if names := sorted(name for where, name in lacking if where == at):
                yield [f"columns that {letter} lacks: {', '.join(names)}"]
            if "qnute" not in side.versions:
                yield [f"the versions of {letter}, whose runs.parquet another program saved"]
        if names := sorted({name for gaps in self._gaps.values() for name in gaps.reworded}):
            yield [f"text that differs: {', '.join(names)}"]
        if self._ignored:
            yield [f"as you asked: {', '.join(self._ignored)}"]

    def _magnifying(self) -> Iterator[list[str]]:
        for run_id, gaps in self._gaps.items():
            if gaps.magnification:
                factor, allowed = gaps.magnification
                yield [f"{self._name(run_id)}  (by {factor:.0e}; up to {allowed:.0e} allowed)"]

    def _largest(self) -> Iterator[list[str]]:
        for table in ("runs", *ROW_TABLES):
            found = {
                it: gaps.largest[table] for it, gaps in self._gaps.items() if table in gaps.largest
            }
            if found:
                run_id, gap = max(found.items(), key=lambda item: item[1])
                where = f"{table}: {gap.share:.1e}, in {self._name(run_id)}"
                yield [where, gap.text] if gap.share else [f"{table}: 0"]

    def _twins(self, first: str, second: str) -> list[str]:
        a, b = self._runs[first], self._runs[second]
        lines = [
            f"{name}: {_listed([a[name]])} in A, {_listed([b[name]])} in B"
            for name in a
            if a[name] != b[name]
        ]
        ours, theirs = self._sides[0].results(first), self._sides[1].results(second)
        results = [
            f"{name} {ours[name][0]:.10g} and {theirs[name][0]:.10g}"
            for name in ("price", "price_error", "fidelity_mean")
            if name in ours and name in theirs
        ]
        lines += [f"which give {'; '.join(results)}"] * bool(results)
        return [f"{self._name(first)}  (in B, {second})", *lines]


def _listed(values: Sequence[str]) -> str:
    shown = ", ".join(shorten(value or "none") for value in values[:_MOST_VALUES])
    return shown + ", ..." * (len(values) > _MOST_VALUES)


def _cut(lines: list[str], most: int, in_full: bool) -> list[str]:
    return lines if in_full or len(lines) <= most else [*lines[:most], _more(len(lines) - most)]


def _more(count: int) -> str:
    return f"and {count:,} more, which --all shows"
