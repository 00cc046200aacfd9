"""An option whose price depends on one asset alone."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from statistics import geometric_mean
from typing import Any

import numpy as np

from qnute.algebra.conversion import as_operator
from qnute.declarations import Parameters
from qnute.errors import InputError
from qnute.problems.model import Curve, Model
from qnute.problems.options.contracts.barrier import Barrier, barrier_faults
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
_KINK_REACH = 8  # deviations
_TIME_PROBES = 1 - 0.002 * np.arange(5, -1, -1)  # as shares of the maturity
_AUTOMATIC_GRID: dict[str, Any] = {"grid": "log", "x_min": None, "x_max": None, "smoothing": True}


class OneAsset(Option):
    """An option on one asset. A model of your own needs only `generator`.

    It keeps the parameters of the contract, the market and the grid beside any that it declares.
    """

    inherited = OF_ONE_ASSET
    is_diffusion = False  # of `volatility` alone, so that the equation itself gives theta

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

    @property
    def point(self) -> tuple[float, ...] | None:
        if self.has_events and not self.has_spot:  # or nothing would show that steps are too long
            return (geometric_mean(leg.strike for leg in self.legs),)
        return super().point

    @cached_property
    def price_grid(self) -> PriceGrid:
        return self._grid_of(UnevenGrid if self.barrier or self.has_events else PriceGrid)

    def _grid_of(self, kind: type[PriceGrid]) -> PriceGrid:
        moves: dict[str, Any] = {"jumps": self.jumps, "dividends": self.dividends}
        return kind(self.run, self.volatility, self.legs, self.barrier, **moves)

    def grid(self) -> Mapping[str, Points]:
        return {ASSET_AXIS: self.price_grid.x}

    def build(self) -> Model:
        model = super().build()
        if not self.is_diffusion and (model.anchor or model.offset(np.zeros(1)).any()):
            self._check_discounting()
        return replace(model, cautions=self.price_grid.cautions())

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
        if self.has_events or self.closed_form(x[shown][:1], np.zeros(1)) is None:
            return None
        hidden = np.delete(np.arange(len(x)), shown)

        def prices(times: Times) -> Array:
            table = np.empty((len(times), len(x)))
            table[:, shown] = self.closed_form(x[shown], times)
            if isinstance(encoding, KnockIn):
                plain = type(self)(self.run.replace(barrier_type=None))
                table[:, hidden] = plain.closed_form(x[hidden], times)
            else:
                table[:, hidden] = self.size * self.market.discount(times)[:, None]
            return table

        return prices

    def greeks_from(
        self, axes: Sequence[Points], prices: Values, growth: Values, power: float = 1.0
    ) -> dict[str, float]:
        [x], [spot], barrier = axes, self.point or (), self.barrier
        if barrier and not barrier.knocks_in and barrier.is_touched(spot):
            return {"price": barrier.rebate, "delta": 0.0, "gamma": 0.0, "theta": 0.0}
        if barrier:  # prices have a kink there, so only the spot's own side counts
            edges = [-np.inf, *barrier.levels, np.inf]
            at = int(spot > barrier.low > 0) + int(spot >= barrier.high)
            own = (edges[at] <= x) & (x <= edges[at + 1])
            x, prices, growth = x[own], prices[own], growth[own]
        today = self.volatility.today(spot)
        if today.whole_deviation > _LARGE_DEVIATION and x[0] > 0:
            power = 0.5  # over such wide cells, prices go as a + b√x + cx
        greeks = super().greeks_from([x], prices, growth, power)
        if self.is_diffusion:
            greeks["theta"] = today.theta(spot, greeks["price"], greeks["delta"], greeks["gamma"])
        return greeks

    def exact_greeks(self) -> dict[str, float] | None:
        if self.has_events:
            return None
        time = self.run.maturity
        x, times = self.probes(), time * _TIME_PROBES
        if (prices := self.closed_form(x, times)) is None:
            return None
        return self.greeks_from([x], prices[-1], polynomial_weights(times - time)[1] @ prices)

    def probes(self) -> Points:
        # Close around the spot, for the Greeks of prices that are known everywhere.
        spot, market = self.run.spot, self.market
        deviation = self.volatility.deviation(np.array(spot)).item()
        least, most = market.travel()
        if self.barrier:  # a drift presses the price's rise into a layer beside it
            scale = deviation / (1 + (most - least) / deviation)
            if len(self.barrier.levels) == 2:  # and some probes must lie between the two
                scale = min(scale, math.log(self.barrier.high / self.barrier.low))
        else:  # far from every kink, close probes would differ by little more than rounding
            kinks = np.log([leg.strike / spot for leg in self.legs])
            away = np.maximum(kinks + least, -kinks - most).min()
            scale = max(deviation, away - _KINK_REACH * deviation)
        gap = _PROBE_GAP * min(scale, 1)
        return np.asarray(spot * np.exp(gap * np.arange(-_PROBES, _PROBES + 1)))

    def better_grids(self, qubits: int) -> Iterator[dict[str, Any]]:
        yield from super().better_grids(qubits)
        wider = self._widened(2 * self.market.whole_deviation)
        for grid in (_AUTOMATIC_GRID, wider, self.judging_grid()):
            yield {"qubits": qubits} | grid

    def judging_grid(self) -> dict[str, Any]:
        if self.is_diffusion:
            return _AUTOMATIC_GRID
        # A model of one's own may move the asset further than its grid was told.
        x = self.price_grid.x
        return self._widened(math.log(x[-1] / x[1]) / 4, *x[[1, -1]])

    def _widened(self, margin: float, *covered: float) -> dict[str, Any]:
        """Bounds so much further out in ln x than the automatic grid and these prices."""
        x = [*type(self)(self.run.replace(**_AUTOMATIC_GRID)).price_grid.x[[0, -1]], *covered]
        low, high = (float(f"{end:.3g}") for end in np.exp([-margin, margin]) * [min(x), max(x)])
        is_wider = PRICE["at_least"] < low < min(x) and max(x) < high < PRICE["at_most"]
        return _AUTOMATIC_GRID | ({"x_min": low, "x_max": high} if is_wider else {})

    def _check_discounting(self) -> None:
        """The bond and the boundary's price take cash and shares to keep their market values."""
        x, market = self.price_grid.x, self.market
        generator = as_operator(self.generator([x], market.maturity))
        for holding, rate in [(x**0, market.rate[-1]), (x, market.dividend_yield[-1])]:
            gap = np.abs(generator @ holding + rate * holding).max() / holding.max()
            if gap > 1e-9 * (1 + generator.gershgorin_bound):
                raise InputError(
                    f"problem: {self.name} discounts otherwise than by rate and dividend_yield, "
                    "so its prices cannot be rescaled. Use readout: signed and rescale: norm."
                )

    @classmethod
    def automatic(cls, run: Parameters) -> dict[str, Any]:
        return {"x_min": 0.0 if run.grid == "linear" else None}

    @classmethod
    def faults(cls, run: Parameters) -> Iterable[str]:
        yield from super().faults(run)
        yield from barrier_faults(run)
