"""One axis of the domain: its grid, and the differences along it."""

from dataclasses import dataclass
from typing import cast

import numpy as np

from qnute.algebra.operator import Operator
from qnute.errors import InputError
from qnute.problems.stencil import linear_boundary_generator
from qnute.types import Array, Points


@dataclass(frozen=True, kw_only=True)
class Axis:
    name: str
    boundary: str
    low: float
    high: float
    size: int

    def __post_init__(self) -> None:
        if not self.length > 1e-9 * max(1e-9, abs(self.low)):
            raise InputError(
                f"{self.name}_max: {self.high:g} is not allowed; it must exceed "
                f"{self.name}_min, {self.low:g}."
            )

    @property
    def length(self) -> float:
        return self.high - self.low

    @property
    def positions(self) -> Array:
        """The grid as s, from 0 to 1. Points that the boundaries dictate are left out."""
        if self.boundary == "dirichlet":
            return np.arange(1, self.size + 1) / (self.size + 1)
        if self.boundary == "neumann":
            # A wall halfway between two points keeps second order, and a symmetric generator.
            return (np.arange(self.size) + 0.5) / self.size
        return np.linspace(0, 1, self.size, endpoint=self.boundary == "linear")

    @property
    def points(self) -> Points:
        return self.low + self.length * self.positions

    @property
    def gap(self) -> float:
        first, second = self.points[:2]
        return float(second - first)

    def generator(
        self, diffusion: Array | float, drift: Array | float, decay: Array | float
    ) -> Operator:
        """diffusion · u″ − drift · u′ − decay · u, each given once or at every point."""
        ones = np.ones(self.size)
        if self.boundary == "linear":
            # The decay only joins the diagonal, so one for each point serves as well as a number.
            return linear_boundary_generator(
                self.points, diffusion * ones, -drift * ones, cast("float", decay)
            )
        spread, push = diffusion / self.gap**2, drift / (2 * self.gap)
        below, above = (spread + push) * ones, (spread - push) * ones
        main = -(2 * spread + decay) * ones
        if self.boundary == "neumann":  # the point beyond a wall mirrors the one before it
            main[0] += below[0]
            main[-1] += above[-1]
        if self.boundary != "periodic":
            below[0] = above[-1] = 0
        return Operator.from_diagonals(below, main, above)
