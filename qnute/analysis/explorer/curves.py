"""Each run's curves, thinned so that the page stays small however many runs it has."""

import base64
import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.compute as pc

from qnute.algebra.vectors import unit_rows
from qnute.analysis.study_data import Row, problem_of
from qnute.errors import InputError
from qnute.store.parquet import open_table
from qnute.types import Array, Columns

# A run has some ten arrays, at 11 characters a number, so all curves take at most about 35 MB.
_POINTS_OF_ALL_RUNS = 320_000
_FEWEST_POINTS, _MOST_POINTS = 16, 4096
_FEWEST_MAP_POINTS = 256


class Curves:
    """By run id, the groups `last`, `map`, `error` and `fidelity`, which index `arrays`."""

    def __init__(self, folder: Path, runs: list[Row], remedy: str) -> None:
        share = _POINTS_OF_ALL_RUNS // len(runs)
        self.most_points = min(max(share, _FEWEST_POINTS), _MOST_POINTS)
        self.is_thinned = False
        self.arrays: dict[str, int] = {}  # runs share many, such as their grids
        by_id = {run["run_id"]: run for run in runs}
        self.of: dict[str, dict[str, Any]] = {run_id: {} for run_id in by_id}
        for table in ("fidelities", "prices", "solution"):
            add = self._add_fidelities if table == "fidelities" else self._add_values
            for run_id, rows in _by_run(folder / f"{table}.parquet", remedy):
                if run_id in by_id:
                    with np.errstate(over="ignore", invalid="ignore"):  # as a run diverges
                        add(by_id[run_id], rows)

    def _add_fidelities(self, run: Row, rows: Columns) -> None:
        ours, frozen = 1 - rows["fidelity"], 1 - rows.get("frozen_fidelity", rows["step"] * np.nan)
        curves = {"step": rows["step"], "qnute": ours, "frozen": frozen}
        self.of[run["run_id"]]["fidelity"] = self._thinned(curves, ours)

    def _add_values(self, run: Row, rows: Columns) -> None:
        own, quantity = self.of[run["run_id"]], "price" if "price" in rows else "value"
        steps = np.unique(rows["step"])
        rows = {name: column.reshape(len(steps), -1) for name, column in rows.items()}
        ours, grid = (
            rows[name] + 1j * rows.get(f"{name}_imag", 0) for name in (quantity, f"grid_{quantity}")
        )
        # A search for the ground state has both, where a plug-in may have taken either name.
        if is_normalised := None not in (run["norm_error"], run["exact_energy"]):
            ours, grid = unit_rows(ours), unit_rows(grid)
        exact = rows.get(f"exact_{quantity}", np.full(ours.shape, np.nan))
        errors = {
            "grid": np.abs(ours - grid).max(axis=1),
            "exact": np.abs(ours - exact).max(axis=1),
        }
        own["error"] = self._thinned({"step": steps} | errors, np.fmax(*errors.values()))
        # The weight by which some options' error columns are divided is not stored.
        if quantity == "price" and run["algorithm_error"] is not None:
            own["isWeighted"] = not math.isclose(errors["grid"][-1], run["algorithm_error"])

        has_closed_form = bool(np.isfinite(exact[-1]).all())
        gap = (ours - (exact if has_closed_form else grid))[-1]
        last = {"qnute": ours[-1].real, "grid": grid[-1].real, "exact": exact[-1]}
        if ours[-1].imag.any() or grid[-1].imag.any():
            last |= {"qnuteImag": ours[-1].imag, "gridImag": grid[-1].imag}
        axes: Columns = {name: rows[name][-1] for name in ("x", "y", "z") if name in rows}
        cut = _cut(run, axes)
        on_cut = np.full(len(gap), True)
        for name in reversed(cut):  # from z to y
            if name == "y" and self.most_points >= _FEWEST_MAP_POINTS:
                own["map"] = self._map(axes["x"][on_cut], axes["y"][on_cut], gap.real[on_cut])
            on_cut &= axes[name] == cut[name]
        line = {name: values[on_cut] for name, values in ({"x": axes["x"]} | last).items()}
        own["last"] = self._thinned(line, np.abs(gap[on_cut]))
        own |= {"quantity": quantity, "step": int(steps[-1]), "cut": list(cut.values())}
        own |= {"isNormalised": is_normalised, "hasClosedForm": has_closed_form}

    def _map(self, x: Array, y: Array, gap: Array) -> dict[str, int]:
        (x, column), (y, row) = (np.unique(axis, return_inverse=True) for axis in (x, y))
        plane = np.full((len(y), len(x)), np.nan)
        plane[row, column] = gap
        side = (
            max(len(x), len(y)) if plane.size <= self.most_points else math.isqrt(self.most_points)
        )
        across, down = (self._kept(np.abs(plane).max(axis=axis), side) for axis in (0, 1))
        return self._stored({"x": x[across], "y": y[down], "gap": plane[np.ix_(down, across)]})

    def _thinned(self, curves: Columns, error: Array) -> dict[str, int]:
        kept = self._kept(error, self.most_points)
        return self._stored({name: values[kept] for name, values in curves.items()})

    def _kept(self, error: Array, most: int) -> Array:
        """Evenly spaced places, and that of the largest error, which thinning must not hide."""
        if len(error) <= most:
            return np.arange(len(error))
        self.is_thinned = True
        even = np.linspace(0, len(error) - 1, most - 1).round().astype(int)
        return np.union1d(even, [np.nan_to_num(error).argmax()])

    def _stored(self, curves: Columns) -> dict[str, int]:
        """In full precision, as errors are small differences. A curve of no values is left out."""
        texts = {
            name: base64.b64encode(values.astype("<f8").tobytes()).decode()
            for name, values in curves.items()
            if not np.isnan(values).all()
        }
        return {
            name: self.arrays.setdefault(text, len(self.arrays)) for name, text in texts.items()
        }


def _cut(run: Row, axes: Columns) -> dict[str, float]:
    """On each further axis, the grid's line that is nearest to the spot, or else to the middle."""
    cut: dict[str, float] = {}
    for name in ("y", "z"):
        if name in axes:
            points, spot = axes[name], None
            with suppress(InputError):  # its problem is a plug-in's
                spot = problem_of(run).spot(run)
            wanted = spot[1] if spot and name == "y" else (points.min() + points.max()) / 2
            cut[name] = float(points[np.abs(points - wanted).argmin()])
    return cut


def _by_run(path: Path, remedy: str) -> Iterator[tuple[str, Columns]]:
    """One run's rows at a time, without the columns in which it has only nulls."""
    for run_id, group in groupby(_pieces(path, remedy), key=itemgetter(0)):
        pieces = [piece for _, piece in group]
        rows = {name: np.concatenate([piece[name] for piece in pieces]) for name in pieces[0]}
        yield run_id, {name: column for name, column in rows.items() if not np.isnan(column).all()}


def _pieces(path: Path, remedy: str) -> Iterator[tuple[str, Columns]]:
    if not path.exists():  # a study of options has no solution.parquet
        return
    with open_table(path, remedy) as (file, _):
        for batch in file.iter_batches():
            ids, names = pc.run_end_encode(batch["run_id"]), batch.schema.names[1:]
            columns = {name: batch[name].to_numpy(zero_copy_only=False) for name in names}
            ends = ids.run_ends.to_pylist()
            for run_id, start, end in zip(ids.values.to_pylist(), [0, *ends], ends, strict=False):
                yield run_id, {name: column[start:end] for name, column in columns.items()}
