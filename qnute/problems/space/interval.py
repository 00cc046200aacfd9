"""An even axis between two boundaries of one kind."""

from dataclasses import dataclass

import numpy as np

from qnute.errors import InputError
from qnute.types import Array, Points


@dataclass(frozen=True, kw_only=True)
class Interval:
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
