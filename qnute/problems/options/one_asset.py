"""An option whose price depends on one asset alone."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from qnute.declarations import Parameters
from qnute.errors import InputError
from qnute.problems.model import Curve, Model
from qnute.problems.options.contracts.barrier import Barrier
from qnute.problems.options.encoding import ASSET_AXIS, Encoding, KnockIn, KnockOut
from qnute.problems.options.grid import PriceGrid
from qnute.problems.options.local_volatility import LocalVolatility, PowerLaw
from qnute.problems.options.parameters import OF_ONE_ASSET, PRICE
from qnute.problems.options.problem import Option
from qnute.problems.options.uneven_grid import UnevenGrid
from qnute.problems.space.derivatives import polynomial_weights
from qnute.types import Array, Points, Times, Values

# Once the payoff passes this many strikes, its far end would take the state's digits from the
# prices that matter. The state then holds the price divided by 1 + x/K.
_LARGEST_PLAIN_PAYOFF = 1e3
_LARGE_DEVIATION = 1.5  # σ√T
# The closed form's Greeks come from its prices at points this many local deviations apart.
_PROBE_GAP, _PROBES = 0.02, 6
_TIME_PROBES = 1 - 0.002 * np.arange(5, -1, -1)  # as shares of the maturity


class OneAsset(Option):
    """An option on one asset. A model of your own needs only `generator`.

    It keeps the parameters of the contract, the market and the grid beside any that it declares.
    """

    inherited = OF_ONE_ASSET
    is_diffusion = False  # of `volatility` alone, so that the equation itself gives theta
    automatic_grid = {"grid": "log", "x_min": None, "x_max": None, "smoothing": True}

    def __init__(self, run: Parameters) -> None:
        super().__init__(run)
        self.barrier = Barrier.of(run)
        self.volatility: LocalVolatility = PowerLaw(self.market)

    def closed_form(self, x: Points, times: Times) -> Array | None:
        """The exact prices, with one row for each time to maturity, if they are known."""
        return None

    @property
    def jumps(self) -> float:
        """How much further than `volatility` alone the asset may move, in ln x."""
        return 0.0

    @cached_property
    def price_grid(self) -> PriceGrid:
        kind = UnevenGrid if self.barrier else PriceGrid
        return kind(self.run, self.volatility, self.legs, self.barrier, jumps=self.jumps)

    def grid(self) -> Mapping[str, Points]:
        return {ASSET_AXIS: self.price_grid.x}

    def build(self) -> Model:
        return replace(super().build(), cautions=self.price_grid.cautions())

    def encoding(self) -> Encoding:
        if self.barrier is None:
            return super().encoding()
        if self.jumps:
            raise InputError(
                "barrier: is not built for an asset that can jump over it. Leave it out."
            )
        x, waiting = self.price_grid.x, self.price_grid.waiting
        if waiting is None:
            return KnockOut(x, self.payoff([x]), self.barrier, self.size)
        return KnockIn(x, self.payoff([x]), self.barrier, waiting)

    def weight(self, encoding: Encoding) -> Array | float:
        is_huge = np.abs(encoding.values).max() > _LARGEST_PLAIN_PAYOFF * self.size
        highest = max(leg.strike for leg in self.legs)
        return 1 + encoding.x / highest if is_huge and self.run.grid == "log" else 1.0

    def exact_prices(self, encoding: Encoding) -> Curve | None:
        x, shown = encoding.x, encoding.shown
        if self.closed_form(x[shown][:1], np.zeros(1)) is None:
            return None
        hidden = np.delete(np.arange(len(x)), shown)

        def prices(times: Times) -> Array:
            table = np.empty((len(times), len(x)))
            table[:, shown] = self.closed_form(x[shown], times)
            if isinstance(encoding, KnockIn):
                plain = type(self)(self.run.replace(barrier=None))
                table[:, hidden] = plain.closed_form(x[hidden], times)
            else:
                table[:, hidden] = self.size * self.market.discount(times)[:, None]
            return table

        return prices

    def greeks_from(
        self, axes: Sequence[Points], prices: Values, growth: Values, power: float = 1.0
    ) -> dict[str, float]:
        [x], spot, barrier = axes, self.run.spot, self.barrier
        if barrier and not barrier.knocks_in and barrier.is_touched(spot):
            return {"price": barrier.rebate, "delta": 0.0, "gamma": 0.0, "theta": 0.0}
        if barrier:  # prices have a kink there, so only the spot's own side counts
            own = (barrier.is_touched(x) == barrier.is_touched(spot)) | (x == barrier.level)
            x, prices, growth = x[own], prices[own], growth[own]
        today = self.volatility.today(spot)
        if today.deviation(np.array(today.maturity)) > _LARGE_DEVIATION and x[0] > 0:
            power = 0.5  # over such wide cells, prices go as a + b√x + cx
        greeks = super().greeks_from([x], prices, growth, power)
        if self.is_diffusion:
            greeks["theta"] = today.theta(spot, greeks["price"], greeks["delta"], greeks["gamma"])
        return greeks

    def exact_greeks(self) -> dict[str, float] | None:
        time = self.run.maturity
        x, times = self.probes(), time * _TIME_PROBES
        if (prices := self.closed_form(x, times)) is None:
            return None
        return self.greeks_from([x], prices[-1], polynomial_weights(times - time)[1] @ prices)

    def probes(self) -> Points:
        # Close around the spot, for the Greeks of prices that are known everywhere.
        spot, market = self.run.spot, self.market
        deviation = self.volatility.deviation(np.array(spot)).item()
        drift = np.abs(market.rate - market.dividend_yield).max() * market.maturity
        gap = _PROBE_GAP * min(deviation, 1) / (1 + drift / deviation)
        return np.asarray(spot * np.exp(gap * np.arange(-_PROBES, _PROBES + 1)))

    def better_grids(self, qubits: int) -> Iterator[dict[str, Any]]:
        automatic = {"qubits": qubits} | self.automatic_grid
        yield from super().better_grids(qubits)
        yield automatic
        x = type(self)(self.run.replace(**self.automatic_grid)).price_grid.x
        room = math.exp(2 * self.market.deviation(np.array(self.run.maturity)).item())
        low, high = float(f"{x[0] / room:.3g}"), float(f"{x[-1] * room:.3g}")
        if PRICE["at_least"] < low < x[0] and x[-1] < high < PRICE["at_most"]:
            yield automatic | {"x_min": low, "x_max": high}

    @classmethod
    def automatic(cls, run: Parameters) -> dict[str, Any]:
        return {"x_min": 0.0 if run.grid == "linear" else None}

    @classmethod
    def faults(cls, run: Parameters) -> Iterable[str]:
        yield from super().faults(run)
        if run.barrier is not None and run.barrier_type is None:
            yield "barrier_type: is missing; give down_out, up_out, down_in or up_in."
