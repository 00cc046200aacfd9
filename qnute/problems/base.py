"""What every problem is."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from qnute.algebra.conversion import as_initial, as_operator, matching_type
from qnute.algorithm.schedule import PiecewiseSchedule
from qnute.declarations import MB_PER_NUMBER, Component, Parameters, Resources, Work
from qnute.errors import InputError
from qnute.problems.model import COORDINATES, Model, ground_state_anchor
from qnute.types import Columns, Points

if TYPE_CHECKING:
    from qnute.inputs.library import Library

_MOST_DIAGONALISED_QUBITS = 14


class Problem(Component, ABC):
    """A linear equation du/dτ = L u with its initial values, on a grid of 2ⁿ points.

    A problem of your own needs only `build`, which reads its parameters from `self.run`.
    """

    kind = "problem"
    priced: ClassVar[bool] = False  # whether u is a price, and so goes into prices.parquet
    on_grid: ClassVar[bool] = True  # whether its axes are continuous, and more qubits refine them
    # The keys of a study under which it looks up definitions by name, each with its meaning.
    sections: ClassVar[Mapping[str, str]] = {}

    @abstractmethod
    def build(self) -> Model:
        """Most problems return `self.discretised(...)`."""

    def discretised(
        self, *, axes: Mapping[str, Points], generator: Any, initial: Any, **details: Any
    ) -> Model:
        """A model with a constant generator: an array, a sparse matrix or a `SparsePauliOp`.

        `details` are further fields of `Model`, such as `exact`.
        """
        operator = as_operator(generator)
        values = matching_type(as_initial(initial, operator.size), operator.is_complex)
        schedule = PiecewiseSchedule.constant(operator, self.run.maturity, self.run.steps)
        points = {name: np.asarray(axis, dtype=float) for name, axis in axes.items()}
        return Model(axes=points, initial=values, schedule=schedule, **details)

    def score(self, last: Columns) -> Mapping[str, float | None]:
        """Its `columns`, from the last step's `x`, `value` and `grid_value`."""
        return {}

    def cautions(self, last: Columns, causes: list[str]) -> list[str]:
        """Warnings of its own. `causes` are the likely ones of an error of the algorithm."""
        return []

    def serving(self, spots: Sequence[float]) -> Mapping[str, Any] | None:
        """The changes of parameters that let one grid serve all these spots, if any do."""
        return None

    @cached_property
    def model(self) -> Model:
        model = self.build()
        lengths = [len(axis) for axis in model.axes.values()]
        size = 1 << self.run.qubits
        if not (
            0 < len(lengths) <= len(COORDINATES)
            and math.prod(lengths) == len(model.initial) == size
        ):
            raise InputError(
                f"problem: {self.name} built {len(model.initial)} values on axes of the lengths "
                f"{lengths}. With qubits: {self.run.qubits} it needs {size}, on one to three axes."
            )
        if self.run.rescale == "ground_state":
            generator = model.schedule.pieces(0)[0].generator
            return replace(model, anchor=ground_state_anchor(generator, model.initial))
        return model

    @classmethod
    def resolve(cls, run: Parameters, library: "Library", given: Mapping[str, Any]) -> None:
        """Look up what its parameters name, into `run.definitions` and `run.files`."""

    @classmethod
    def readings(cls, run: Parameters) -> list[str]:
        """How each of the run's files was read, since one text can be read in several ways."""
        return []

    @classmethod
    def faults(cls, run: Parameters) -> Iterable[str]:
        if cls.on_grid and run.qubits < 2:
            yield "qubits: 1 is not allowed on a grid; give at least 2."
        if run.rescale == "ground_state" and run.qubits > _MOST_DIAGONALISED_QUBITS:
            yield (
                f"rescale: ground_state diagonalises the generator, which needs at most "
                f"{_MOST_DIAGONALISED_QUBITS} qubits; give norm."
            )
        if run.rescale == "boundary" and not cls.priced:
            yield "rescale: boundary is for options; give norm or ground_state."

    @classmethod
    def classical_help(cls, run: Parameters) -> str:
        # The ground state and its rate of growth come from diagonalising the generator.
        return "propagator" if run.rescale == "ground_state" else "none"

    @classmethod
    def resources(cls, run: Parameters, work: Work) -> Resources:
        """For judging each step: the reference solution, and the closed form."""
        size = work.parts << run.qubits
        needed = Resources(150 * size * MB_PER_NUMBER, run.steps * (1e-4 + 6e-7 * size))
        if run.rescale == "ground_state" or not work.stencil:
            dense = min(size, 1 << _MOST_DIAGONALISED_QUBITS) ** 2
            needed += Resources(5 * dense * MB_PER_NUMBER, dense**1.5 / 1e9)
        return needed

    @classmethod
    def causes(cls, run: Parameters, residual: float, substeps: int) -> Iterable[str]:
        if run.readout == "magnitude" and not cls.priced:
            yield "signs lost in the read-out (use readout: signed)"

    @classmethod
    def spot(cls, row: Mapping[str, Any]) -> tuple[float, float] | None:
        """With two axes, the point through which figures cut their slice. None is the middle."""
        return None

    @classmethod
    def strikes(cls, row: Mapping[str, Any]) -> list[float]:
        """The points that figures mark, from the run's row of runs.parquet."""
        return []
