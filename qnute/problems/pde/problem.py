"""Diffusion, drift, decay and a source as a problem."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from qnute.algorithm.schedule import Schedule
from qnute.declarations import MB_PER_NUMBER, Parameters, Resources, Work
from qnute.errors import InputError
from qnute.inputs.words import plain_word
from qnute.problems.base import Problem
from qnute.problems.files import read_table, table_in_words
from qnute.problems.model import Model
from qnute.problems.pde.equation import (
    axes_of,
    equation_of,
    initial_of,
    source_of,
    unresolved_tables,
)
from qnute.problems.pde.expansion import PdeExpansion
from qnute.problems.pde.parameters import PARAMETERS, TABULATED
from qnute.problems.pde.profiles import PROFILES, Field, tabulated_initial
from qnute.problems.pde.series import closed_form
from qnute.problems.pde.source import split_off_source
from qnute.problems.spectral import checked_series, not_diagonal
from qnute.types import Values

if TYPE_CHECKING:
    from qnute.inputs.library import Library

_STORED_QUBITS = {1: 8, 2: 12}  # by the number of axes
# A source's dense solve or its double series, whichever the grid needs.
_FOR_A_SOURCE = Resources(megabytes=400, seconds=5)


class Pde(Problem):
    """u_t = diffusion · ∇²u − drift · ∇u − decay · u + source, in one or two dimensions."""

    name = "pde"
    parameters = PARAMETERS
    has_series = True

    def build(self) -> Model:
        run = self.run
        equation = equation_of(run)
        axes = equation.axes
        field, source = initial_of(run, axes), source_of(run, axes[0])
        if run.basis == "spectral":
            # The series is stored where a fine grid would have its points.
            equation = equation_of(run.replace(qubits=_STORED_QUBITS[len(axes)]))
            axes = equation.axes
        initial = field.on_grid(axes)
        forcing = Field.along_x(source, axes).on_grid(axes) if source else np.zeros(1)
        if not (initial.any() or forcing.any()):
            remedy = "Give a source" if run.initial == "zero" else "Use more qubits"
            raise InputError(f"initial: the data are zero at every grid point. {remedy}.")
        points = {axis.name: axis.points for axis in axes}
        exact = closed_form(equation, field, source, run.maturity)
        if run.basis == "spectral":
            expand = partial(PdeExpansion, initial=field, source=source)
            return checked_series(expand, run, points, initial, exact=exact)
        cautions = []
        if equation.can_oscillate:
            cautions.append(
                "drift outweighs diffusion within one grid cell, so central differences can "
                "oscillate. Use more qubits."
            )
        if exact is None and (names := unresolved_tables(run, field, axes)):
            cautions.append(
                f"the grid is too coarse for the table of {' and of '.join(names)}, which has a "
                "spike or a jump between grid points, and no closed form shows what that costs. "
                "Use more qubits."
            )
        model = Model(
            axes=points,
            initial=initial.astype(float),
            schedule=Schedule.of(equation.generator(), run.maturity, run.steps, run.grading),
            exact=exact,
            cautions=cautions,
        )
        return self._with_source(model, forcing) if forcing.any() else model

    def _with_source(self, model: Model, source: Values) -> Model:
        level_rate = -self.run.decay if _keeps_level(self.run) else None
        split = split_off_source(model.schedule, model.initial, source, level_rate)
        exact = model.exact
        return replace(
            model,
            initial=split.state,
            offset=split.offset,
            exact=(lambda times: exact(times) + split.offset(times)) if exact else None,
            cautions=[*model.cautions, *split.cautions],
        )

    @classmethod
    def resolve(cls, run: Parameters, library: "Library", given: Mapping[str, Any]) -> None:
        if (word := plain_word(run.initial or "sine")) in PROFILES:
            run.initial = word
        else:
            library.attach(run, "initial", tuple(PROFILES))

    @classmethod
    def automatic(cls, run: Parameters) -> dict[str, Any]:
        low, high = 0.0, 1.0
        return {
            "x_min": low,
            "x_max": high,
            "y_min": low if run.x_min is None else run.x_min,
            "y_max": high if run.x_max is None else run.x_max,
            "boundary_y": run.boundary,
        }

    @classmethod
    def count_axes(cls, run: Parameters) -> int:
        return int(run.dimensions)

    @classmethod
    def faults(cls, run: Parameters) -> Iterable[str]:
        yield from super().faults(run)
        if run.basis == "spectral" and (run.diffusion_table or run.drift_table or run.decay_table):
            yield not_diagonal("for a coefficient that varies with x")
        if run.basis == "spectral" and "linear" in (run.boundary, run.boundary_y):
            yield not_diagonal("with a linear boundary")

    @classmethod
    def classical_help(cls, run: Parameters) -> str:
        # A source's steady state takes a linear solve on the whole grid, unless it is level.
        if run.source_table or (run.source and not _keeps_level(run)):
            return "propagator"
        return super().classical_help(run)

    @classmethod
    def resources(cls, run: Parameters, work: Work) -> Resources:
        needed = super().resources(run, work)
        if not (run.source or run.source_table):
            return needed
        # At worst a second exact solution is followed, of twice the size.
        doubled = Resources(300 * MB_PER_NUMBER * (1 << run.qubits), 2 * needed.seconds)
        return needed + doubled + _FOR_A_SOURCE

    @classmethod
    def readings(cls, run: Parameters) -> list[str]:
        coefficients = {key.table: name for name, key in TABULATED.items()}
        sentences = []
        for name in run.files:
            sentence = table_in_words(run, name, profile=True).removesuffix(".")
            table = read_table(run, name, profile=True)
            if name == "initial":
                meaning = tabulated_initial(table, axes_of(run))[1]
            else:
                sentence = sentence.replace(
                    "columns, x and u", f"columns, x and {coefficients[name]}"
                )
                meaning = f"it gives {coefficients[name]} at the grid points of x" * (
                    table.ndim == 1
                )
            sentences.append("; ".join(filter(None, [sentence, meaning])) + ".")
        return sentences


def _keeps_level(run: Parameters) -> bool:
    """Whether a u that is the same everywhere stays so, without a source."""
    boundaries = (run.boundary, run.boundary_y)[: run.dimensions]
    return "dirichlet" not in boundaries and run.decay_table is None
