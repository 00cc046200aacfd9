"""Dividends that are paid on dates, in cash or as a share of the asset's price."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qnute.declarations import Parameters
from qnute.types import Array, Points


class Dividend(NamedTuple):
    time: float  # in years from today
    cash: float
    share: float

    def price_after(self, x: Points) -> Array:
        """An asset that is worth less than its dividend pays what it is worth, and is then 0."""
        return np.asarray(np.maximum(x * (1 - self.share) - self.cash, 0))


@dataclass(frozen=True)
class Dividends:
    payments: tuple[Dividend, ...] = ()

    @classmethod
    def of(cls, run: Parameters) -> "Dividends":
        return cls(tuple(Dividend(*each) for each in run.definitions.get("dividends", ())))

    @property
    def cash(self) -> float:
        return sum(each.cash for each in self.payments)

    def kink_travel(self, strike: float) -> float:
        """How much higher, in ln x, an asset must start to be at the strike once all are paid."""
        kept = math.prod(1 - each.share for each in self.payments)
        return math.log((1 + self.cash / strike) / kept)


NO_DIVIDENDS = Dividends()
