"""Turning a run's steps into its two tables."""

import math

import numpy as np

from qnute.algebra.vectors import normalise, unit_rows
from qnute.algorithm.loop import Step, gather
from qnute.algorithm.reference import Reference
from qnute.errors import DivergedError
from qnute.problems.model import Model
from qnute.types import Array, Columns, Snapshot

_AUTOMATIC_ROWS = 1 << 16
# Steps are judged in bulk, this many amplitudes at a time: far fewer NumPy calls.
_BULK = 1 << 15


def stored_step_gap(store_every: int | None, steps: int, size: int) -> int:
    return store_every or max(1, math.ceil(steps * size / _AUTOMATIC_ROWS))


class Recorder:
    """Judges each step against the reference solution and the closed form."""

    def __init__(self, model: Model, store_every: int | None) -> None:
        self._model, self._schedule = model, model.schedule
        initial, self._initial_norm = normalise(model.initial)
        frozen = model.frozen()
        self._frozen = normalise(frozen)[0] if frozen.any() else frozen
        self.reference = Reference(model.schedule, initial)
        self._gap = stored_step_gap(store_every, self._schedule.steps, model.points)
        self._coordinates = model.coordinates()
        self._waiting: list[tuple[Step, Array, float]] = []
        self._tables: dict[str, list[Columns]] = {"fidelities": [], "values": [], "last": []}
        self.steps_recorded = 0

    def add(self, step: Step) -> None:
        if step.index:
            self.reference.advance(step.index - 1)
        self._waiting.append((step, self.reference.state, self.reference.log_growth))
        if len(self._waiting) * max(len(step.state), len(self._frozen)) >= _BULK:
            self.flush()

    def flush(self) -> None:
        """Record the waiting steps, up to the first whose values are not finite."""
        if not self._waiting:
            return
        waiting, self._waiting = self._waiting, []
        with np.errstate(all="ignore"):
            per_step, per_point, last = self._judge(waiting)
        self._tables["last"] = [last]
        finite = np.isfinite(per_point["value"] + per_point["grid_value"]).all(axis=1)
        good = np.logical_and.accumulate(finite & np.isfinite(per_step["fidelity"]))
        index = per_step["step"]
        stored = good & ((index % self._gap == 0) | (index == self._schedule.steps))
        self._tables["fidelities"].append({name: rows[good] for name, rows in per_step.items()})
        shown = self._model.shown
        self._tables["values"].append(
            {
                name: per_step[name][stored].repeat(len(self._frozen[shown]))
                for name in ("step", "tau")
            }
            | {name: rows[stored, shown].ravel() for name, rows in per_point.items()}
        )
        self.steps_recorded += int(good.sum())
        if not good.all():
            anchor = self._model.anchor
            raise DivergedError(
                f"{anchor.name} is zero, so the state cannot be rescaled; use rescale: norm"
                if anchor and np.isfinite(per_point["grid_value"][~good][0]).all()
                else "the solution outgrew the floating-point range; use a shorter time, or "
                "subtract a multiple of the identity from the generator"
            )

    def table(self, name: str) -> Columns:
        parts = self._tables[name]
        if len(parts) > 1:
            parts[:] = [{key: np.concatenate([part[key] for part in parts]) for key in parts[0]}]
        return parts[0] if parts else {}

    def snapshot(self) -> Snapshot:
        self.flush()
        return {
            f"{name}.{key}": column
            for name in self._tables
            for key, column in self.table(name).items()
        }

    def restore(self, snapshot: Snapshot) -> None:
        for name in self._tables:
            own = [key for key in snapshot if key.startswith(f"{name}.")]
            self._tables[name] = [{key.partition(".")[2]: snapshot[key] for key in own}]
        self.steps_recorded = len(self.table("fidelities")["step"])
        # Its Krylov space is large, and a new one would give other last digits.
        for step in range(self.steps_recorded - 1):
            self.reference.advance(step)

    def _judge(self, waiting: list[tuple[Step, Array, float]]) -> tuple[Columns, Columns, Columns]:
        """By step; by step and point; and the last step's states, times their norms."""
        model = self._model
        steps, references, reference_growth = zip(*waiting, strict=True)

        index, readouts, reference = (
            gather(steps, "index"),
            gather(steps, "readout"),
            np.array(references),
        )
        times = self._schedule.times(index)
        weight = model.weight
        offset = model.offset(times) / weight
        reference_norms = self._initial_norm * np.exp(reference_growth)

        def scales_of(states: Array) -> Array:
            if model.anchor:
                return model.anchor.scales(times, states)
            return np.asarray(self._initial_norm * np.exp(gather(steps, "log_growth")))

        # The shapes leave out the offset, which would flatter every overlap.
        scales, ideal = scales_of(readouts), gather(steps, "state")
        values, ours = unread, unseen = model.decode(times, readouts, scales)
        grid_values, on_grid = model.decode(times, reference, reference_norms)
        if not np.array_equal(ideal, readouts):
            unread = model.decode(times, ideal, scales)[0]
            unseen = model.decode(times, ideal, scales_of(ideal))[1]
        # Without a closed form, or once it underflows, the grid's solution is the best there is.
        exact = model.exact(times) if model.exact else None
        truth = on_grid if exact is None else unit_rows(exact - offset)
        truth = np.where(np.isfinite(truth), truth, on_grid)
        per_step = {
            "step": index,
            "tau": times,
            "fidelity": _overlaps(ours, truth),
            "state_fidelity": _overlaps(ours, on_grid) ** 2,
            "ideal_fidelity": _overlaps(unseen, truth),
            "frozen_fidelity": _overlaps(self._frozen, truth),
            "norm": np.abs(scales),
            "expectation": gather(steps, "expectation").real,
            "expectation_imag": gather(steps, "expectation").imag,
            "residual": gather(steps, "residual"),
            "substeps": gather(steps, "substeps"),
            "readout_error": np.abs(values - unread).max(axis=1),
        }
        for name in model.marks:
            per_step[name] = np.array([step.marks.get(name, np.nan) for step in steps])
        per_point = {
            **{name: np.broadcast_to(at, ours.shape) for name, at in self._coordinates.items()},
            "value": values * weight,
            "grid_value": grid_values * weight,
        }
        if exact is not None:
            per_point["exact_value"] = (exact - offset) * weight
        last = {
            "value": scales[-1] * readouts[-1],
            "grid_value": reference_norms[-1] * reference[-1],
        }
        return per_step, per_point, last


def _overlaps(left: Array, right: Array) -> Array:
    # Rounding can push the overlap of two unit vectors just past 1.
    return np.asarray(np.minimum(np.abs((left.conj() * right).sum(axis=1)), 1.0))
