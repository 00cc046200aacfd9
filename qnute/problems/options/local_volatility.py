"""A volatility that depends on the asset price: a power of it, or a table."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from qnute.errors import InputError
from qnute.problems.options.market import Market
from qnute.types import Array, Points

if TYPE_CHECKING:
    from qnute.inputs.surfaces import Surface

# A table's σ is held still while it changes by this share, on a grid of 256 points. That error
# is of second order like the grid's, so the share halves with each further qubit.
_STILL_CHANGE = 0.04
_LEAST_STILL_CHANGE, _MOST_STILL_CHANGE = 0.01, 0.08
_MOST_ADDED_PIECES = 200
_UNUSUALLY_LATE = 10  # years
_QUADRATURE_POINTS = 4  # in each cell


class LocalVolatility(ABC):
    """σ(x) in each piece of `market`, whose own volatility is that at the spot."""

    market: Market

    @abstractmethod
    def at(self, x: Array, piece: int) -> Array: ...

    def today(self, spot: float) -> Market:
        """The market that gives theta."""
        return self.market

    def deviation(self, x: Array) -> Array:
        """σ√T for an asset that stayed at x."""
        lengths = np.diff(self.market.starts, append=self.market.maturity)
        variances = (self.at(x, piece) ** 2 * length for piece, length in enumerate(lengths))
        return np.asarray(np.sqrt(sum(variances)))

    def cautions(self, prices: list[float]) -> list[str]:
        """`prices` are those at which σ is sure to matter."""
        return []


class PowerLaw(LocalVolatility):
    """The CEV model. An elasticity of 1 is Black–Scholes."""

    def __init__(self, market: Market, elasticity: float = 1.0, centre: float = 1.0) -> None:
        self.market, self._elasticity, self._centre = market, elasticity, centre

    def at(self, x: Array, piece: int) -> Array:
        shape = (x / self._centre) ** (self._elasticity - 1)
        return np.asarray(self.market.volatility[piece] * shape)


class Tabulated(LocalVolatility):
    """Linear in price and in time between a table's entries, and flat beyond them."""

    def __init__(self, market: Market, surface: "Surface", centre: float, qubits: int) -> None:
        self._surface, self._centre = surface, centre
        _check_coverage(surface, centre, market.maturity)
        cuts = market.maturity - _cuts_in_time(surface, market.maturity, qubits)
        starts = np.union1d(market.starts, cuts[cuts < market.maturity])
        self._calendar = market.maturity - np.append(starts, market.maturity)
        old = np.searchsorted(market.starts, starts, "right") - 1
        at_centre = np.array([self.at(np.array(centre), piece) for piece in range(len(starts))])
        self.market = Market(
            market.maturity, starts, market.rate[old], at_centre, market.dividend_yield[old]
        )

    def at(self, x: Array, piece: int) -> Array:
        """The root mean square over the piece, within which σ is linear in time."""
        late, early = (self._surface.at(x, time) for time in self._calendar[piece : piece + 2])
        return np.asarray(np.sqrt((late**2 + late * early + early**2) / 3))

    def today(self, spot: float) -> Market:
        now = self._surface.at(np.array(spot), 0.0)
        return replace(self.market, volatility=np.append(self.market.volatility[:-1], now))

    def cautions(self, prices: list[float]) -> list[str]:
        table, maturity = self._surface, self.market.maturity
        room = math.exp(self.deviation(np.array(self._centre)).item())
        lowest, highest = min(self._centre / room, *prices), max(self._centre * room, *prices)
        cautions = []
        if lowest < table.prices[0] or table.prices[-1] < highest:
            cautions.append(
                f"volatility_surface covers prices from {table.prices[0]:g} to "
                f"{table.prices[-1]:g}, and σ is held flat beyond them, where it still matters. "
                f"Extend the table past {lowest:.4g} and {highest:.4g}."
            )
        if len(table.times) > 1 and table.times[-1] < maturity:
            cautions.append(
                f"volatility_surface ends at the time {table.times[-1]:g}, and σ is held flat "
                f"from there to the maturity. Extend the table to {maturity:g} years."
            )
        if table.times[-1] > _UNUSUALLY_LATE and np.count_nonzero(table.times < maturity) == 1:
            cautions.append(
                f"volatility_surface runs to {table.times[-1]:g} years, but has only one time "
                "before the maturity. If its times are days or months, write them as 30d or 6m."
            )
        return cautions


def averaged_diffusion(x: Points, volatility: Callable[[Array], Array], drift: float) -> Array:
    """What stands for ½σ(x)²x² in a three-point stencil on any grid, beside drift · x ∂."""
    inner, left, right = x[1:-1], np.diff(x)[:-1], np.diff(x)[1:]
    spread = volatility(inner) * inner
    # A second difference is the mean of u″ under a triangle over two cells, and u″ goes as
    # (σx)^(−3/2) times a bell. Dividing by that factor's mean removes the leading error.
    nodes, weights = np.polynomial.legendre.leggauss(_QUADRATURE_POINTS)
    along, triangle = (nodes[:, None] + 1) / 2, weights * (1 - nodes) / 2
    mean = np.zeros(len(inner))
    for step in (-left, right):
        places = inner + along * step
        factor = (spread / (volatility(places) * places)) ** 1.5
        mean += triangle @ factor * np.abs(step) / (left + right)
    # In the wide cells far from the spot, less diffusion than this would make prices oscillate.
    least = np.maximum(drift * right, -drift * left) * inner / 2
    return np.pad(np.maximum(spread**2 / (2 * mean), least), 1)


def _check_coverage(surface: "Surface", centre: float, maturity: float) -> None:
    if not surface.prices[0] <= centre <= surface.prices[-1]:
        raise InputError(
            f"volatility_surface: its prices run from {surface.prices[0]:g} to "
            f"{surface.prices[-1]:g}, and leave out {centre:g}, where the contract is priced. "
            "Extend the table, or head it K/S if these are shares of the spot."
        )
    if len(surface.times) > 1 and surface.times[0] > maturity:
        raise InputError(
            f"volatility_surface: its first time, {surface.times[0]:g} years, is after the "
            f"maturity of {maturity:g}. Start it at 0, and give years, or units as in 30d or 6m."
        )


def _cuts_in_time(surface: "Surface", maturity: float, qubits: int) -> Array:
    """Calendar times between which σ changes little, the table's own among them."""
    knots = np.union1d([0, maturity], surface.times[surface.times < maturity])
    logarithms = np.log([surface.at(surface.prices, time) for time in knots])
    changes = np.abs(np.diff(logarithms, axis=0)).max(axis=1)
    still = np.clip(_STILL_CHANGE * 256 / (1 << qubits), _LEAST_STILL_CHANGE, _MOST_STILL_CHANGE)
    counts = np.ceil(changes / max(still, changes.sum() / _MOST_ADDED_PIECES)).astype(int)
    stretches = zip(pairwise(knots), np.maximum(counts, 1), strict=True)
    return np.concatenate([np.linspace(*ends, count, endpoint=False) for ends, count in stretches])
