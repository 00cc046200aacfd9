"""Contracts as weighted legs, and their payoffs."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from qnute.declarations import Parameters
from qnute.types import Array, Points

LEG_TYPES = ("call", "put", "digital_call", "digital_put")

# Each leg is its type, the parameter that holds its strike, and its weight.
CONTRACTS: dict[str, list[tuple[str, str, float]]] = {
    "call": [("call", "strike", 1)],
    "put": [("put", "strike", 1)],
    "bull": [("call", "strike_low", 1), ("call", "strike_high", -1)],
    "bear": [("put", "strike_low", -1), ("put", "strike_high", 1)],
    "straddle": [("call", "strike", 1), ("put", "strike", 1)],
    "strangle": [("put", "strike_low", 1), ("call", "strike_high", 1)],
    "butterfly": [("call", "strike_low", 1), ("call", "strike", -2), ("call", "strike_high", 1)],
    "digital_call": [("digital_call", "strike", 1)],
    "digital_put": [("digital_put", "strike", 1)],
}


@dataclass(frozen=True)
class Leg:
    """A "call", "put", "digital_call" or "digital_put". A digital leg pays `weight` in cash."""

    type: str
    strike: float
    weight: float = 1.0

    @property
    def side(self) -> int:
        """+1 if the leg pays above its strike, −1 if below."""
        return 1 if self.type.endswith("call") else -1

    @property
    def is_digital(self) -> bool:
        return self.type.startswith("digital")

    def value(self, cash: Array, asset: Array) -> Array:
        # From the values of 1 and of the asset, each paid only if the leg is exercised.
        return self.weight * (cash if self.is_digital else self.side * (asset - self.strike * cash))


def legs_of(run: Parameters) -> list[Leg]:
    if "option" in run.definitions:
        return [Leg(*leg) for leg in run.definitions["option"]]
    # `cash` stands at 1 for every contract but a digital.
    legs = CONTRACTS[run.option]
    return [Leg(kind, getattr(run, strike), weight * run.cash) for kind, strike, weight in legs]


def size_of(legs: Sequence[Leg]) -> float:
    """The amount of money against which errors are judged."""
    return max(abs(leg.weight) * (1 if leg.is_digital else leg.strike) for leg in legs)


def line_at(legs: Sequence[Leg], x: float) -> Array:
    """The cash and the shares that pay as the contract does near x, which is no strike."""
    cash, shares = np.eye(2)
    return sum(
        (leg.value(cash, shares) for leg in legs if leg.side * (x - leg.strike) > 0), 0 * cash
    )


def payoff(legs: Sequence[Leg], x: Points, *, smoothed: bool = False) -> Array:
    total = np.zeros(len(x))
    for leg in legs:
        gain = leg.side * (x - leg.strike)
        total += leg.weight * (np.heaviside(gain, 0.5) if leg.is_digital else np.maximum(gain, 0))
    return _smoothed(total, legs, x) if smoothed else total


def _smoothed(total: Array, legs: Sequence[Leg], x: Points) -> Array:
    """The payoff, averaged over the cell that holds each kink or jump.

    Only the departure from the grid point's own straight line is averaged. Linear payoffs
    then stay exact on an uneven grid, and with them put–call parity.
    """
    edges = (x[1:] + x[:-1]) / 2
    for leg in legs:
        cell = int(np.searchsorted(edges, leg.strike))
        if not 0 < cell < len(edges):
            continue  # the end points carry the boundary conditions
        left, right = edges[cell - 1], edges[cell]
        if leg.is_digital:
            above = (right - leg.strike) / (right - left) - np.heaviside(x[cell] - leg.strike, 0.5)
            total[cell] += leg.weight * leg.side * above
        else:
            beyond = right - leg.strike if x[cell] < leg.strike else leg.strike - left
            total[cell] += leg.weight * beyond**2 / (2 * (right - left))
    return total
