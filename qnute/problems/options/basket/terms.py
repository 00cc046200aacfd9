"""A basket's assets and its contract."""

from dataclasses import dataclass

import numpy as np

from qnute.declarations import Parameters
from qnute.types import Array

MOST_ASSETS = 5
# Each name, with what it is a call (+1) or a put (−1) on.
CONTRACTS = {
    f"{family}_{kind}": (family, side)
    for family in ("basket", "min", "max")
    for kind, side in (("call", 1), ("put", -1))
}
# Each list of a market, and the parameter that gives every asset the same value without it.
LISTS = {"spots": "spot", "volatilities": "volatility", "dividend_yields": "dividend_yield"}


@dataclass(frozen=True, eq=False, kw_only=True)
class Terms:
    family: str
    side: int
    strike: float
    rate: float
    maturity: float
    spots: Array
    volatilities: Array
    dividend_yields: Array
    weights: Array
    correlation: Array

    @classmethod
    def of(cls, run: Parameters) -> "Terms":
        market, count = run.definitions.get("market", {}), run.assets
        lists = {name: market.get(name, getattr(run, key)) for name, key in LISTS.items()}
        lists["weights"] = market.get("weights", 1 / count)
        correlation = np.where(np.eye(count), 1, market.get("correlation", run.correlation))
        family, side = CONTRACTS[run.option]
        return cls(
            family=family,
            side=side,
            strike=run.strike,
            rate=run.rate,
            maturity=run.maturity,
            correlation=correlation,
            **{name: np.full(count, values, dtype=float) for name, values in lists.items()},
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Terms) and self._numbers() == other._numbers()

    def __hash__(self) -> int:
        return hash(self._numbers())

    def _numbers(self) -> tuple[bytes, ...]:
        return tuple(np.asarray(value).tobytes() for value in vars(self).values())

    @property
    def size(self) -> float:
        """The money against which errors are judged. An asset counts only as far as it is held."""
        held = np.abs(self.weights) @ self.spots
        return float(
            {"basket": held, "min": self.spots.min(), "max": self.spots.max()}[self.family]
        )

    @property
    def covariance(self) -> Array:
        """Of the prices' logarithms at maturity."""
        deviations = self.volatilities * self.maturity**0.5
        return np.asarray(np.outer(deviations, deviations) * self.correlation)

    @property
    def forwards(self) -> Array:
        return np.asarray(self.spots * np.exp((self.rate - self.dividend_yields) * self.maturity))
