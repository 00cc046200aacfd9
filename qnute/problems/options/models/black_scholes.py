"""One asset whose volatility is a constant, a curve, a power of its price, or a table."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from qnute.algebra.operator import Operator
from qnute.declarations import SAMPLED, Parameters
from qnute.errors import InputError
from qnute.problems.black_scholes.problem import generator
from qnute.problems.files import surface_reading
from qnute.problems.model import Model
from qnute.problems.options import parameters as declared
from qnute.problems.options.encoding import ASSET_AXIS, Encoding
from qnute.problems.options.expansion import USUAL_WALLS, OptionExpansion, expanded
from qnute.problems.options.grid import PriceGrid
from qnute.problems.options.local_volatility import PowerLaw, Tabulated, averaged_diffusion
from qnute.problems.options.models.black_scholes_form import exact_greeks, exact_prices
from qnute.problems.options.one_asset import OneAsset
from qnute.problems.options.uneven_grid import EndlessGrid, UnevenGrid
from qnute.problems.space.stencil import Stencil
from qnute.problems.spectral import SeriesModel, checked_series, not_diagonal
from qnute.types import Array, Points, Times

if TYPE_CHECKING:
    from qnute.problems.options.models.cev_form import CevForm

# If an asset at the grid's top falls short of its forward by more than this share, prices
# never turn linear, and the grid runs on to where they are flat.
_NEGLIGIBLE_SHORTFALL = 1e-4
_STORED_QUBITS = 8
_STIFFEST = 1e3  # times the rate of diffusion across one cell, if σ√T spanned the whole grid


class BlackScholes(OneAsset):
    """A contract on one asset: ∂u/∂τ = ½σ(x, τ)²x² u″ + (r − q) x u′ − r u."""

    name = "black_scholes"
    parameters = declared.OF_BLACK_SCHOLES
    columns = declared.AT_THE_SPOT | {"bond": "The face value added to the payoff."}
    sections = declared.SECTIONS
    steady = is_diffusion = has_series = True

    def __init__(self, run: Parameters) -> None:
        super().__init__(run)
        self._is_local = run.elasticity != 1 or run.volatility_surface is not None
        self._follows_the_spot = run.elasticity != 1
        if run.elasticity != 1:
            self.volatility = PowerLaw(self.market, run.elasticity, run.spot)
        elif self._is_local:
            surface = surface_reading(run, "volatility_surface").content
            self._follows_the_spot = surface.is_by_moneyness
            centre = run.spot or float(np.median([leg.strike for leg in self.legs]))
            self.volatility = Tabulated(
                self.market, surface.in_prices(run.spot), centre, run.qubits
            )
            self.market = self.volatility.market

    def build(self) -> Model:
        run = self.run
        if run.basis == "grid":
            return super().build()
        # The series is stored where a fine grid would have its points.
        stored = type(self)(run.replace(qubits=_STORED_QUBITS, smoothing=False))
        x = stored.price_grid.x
        start = stored.payoff([x])
        if barrier := self.barrier:
            start[barrier.is_touched(x) != barrier.knocks_in] = barrier.rebate
        encoding = Encoding({ASSET_AXIS: x}, start)
        weight, prices = self.weight(encoding), self.exact_prices(encoding)
        return checked_series(
            partial(expanded, legs=self.legs, market=self.market),
            run,
            encoding.axes,
            start,
            exact=(lambda times: prices(times) / weight) if prices else None,
            weight=weight,
            typical_size=self.size,
        )

    def greeks(self, vector: Array) -> dict[str, float]:
        if not isinstance(self.model, SeriesModel):
            return super().greeks(vector)
        x = self.probes()
        [prices] = self.model.series([x], np.array([self.run.maturity]), vector)
        return self.greeks_from([x], prices, np.full(len(x), np.nan))  # the equation gives theta

    def better_grids(self, qubits: int) -> Iterator[dict[str, Any]]:
        if self.run.basis == "grid":
            return super().better_grids(qubits)
        return (
            {"qubits": qubits, "walls": walls} for walls in OptionExpansion.walls_to_try(self.run)
        )

    def judging_grid(self) -> dict[str, Any]:
        return super().judging_grid() | {"walls": None}

    @cached_property
    def price_grid(self) -> PriceGrid:
        if not self._is_local:
            return super().price_grid
        run, barrier, cev = self.run, self.barrier, self._cev
        grid = self._grid_of(UnevenGrid)
        is_walled = barrier and barrier.ends_the_grid(1)
        if not cev or is_walled or cev.shortfall(grid.x[-1]) <= _NEGLIGIBLE_SHORTFALL:
            return grid
        if run.grid == "linear" or run.x_max is not None or run.rescale == "boundary":
            raise InputError(
                f"elasticity: {run.elasticity:g} lets the asset climb so fast that prices are "
                "not linear at the grid's upper end. Use grid: log and rescale: norm, and leave "
                "out x_max."
            )
        return self._grid_of(EndlessGrid)

    def generator(self, axes: Sequence[Points], tau: float) -> Operator:
        [x], market, grid = axes, self.market, self.price_grid
        piece = int(np.searchsorted(market.starts, tau, "right")) - 1
        rate, dividend_yield = market.rate[piece], market.dividend_yield[piece]
        if not isinstance(grid, UnevenGrid):
            log_grid = self.run.grid == "log"
            return generator(x, rate, market.volatility[piece], dividend_yield, log_grid=log_grid)
        stencil, carry = Stencil(axes, rate), rate - dividend_yield
        diffusion = averaged_diffusion(x, partial(self.volatility.at, piece=piece), carry)
        below, above = stencil.neighbour_weights(0, diffusion, carry * x)
        if self.run.grid == "linear":
            # Near 0 a CEV volatility can be so large that its row would take the others' digits.
            fastest = _STIFFEST * len(x) ** 2 / market.maturity
            slowing = fastest / np.maximum(below + above, fastest)
            below, above = below * slowing, above * slowing
        if isinstance(grid, EndlessGrid) and x[-1] == grid.x[-1]:
            # The price is flat there: the last point takes the value of the one before it.
            below[-1], above[-2] = below[-2], 0
        return stencil.linked(0, below, above).operator()

    def closed_form(self, x: Points, times: Times) -> Array | None:
        market, barrier = self.market, self.barrier
        if self._is_local:
            return self._cev.prices(self.legs, x, times) if self._cev and not barrier else None
        if barrier is None:
            return exact_prices(self.legs, market, x, times)
        if not market.is_constant:
            return None
        from qnute.problems.options.models import barrier_form  # noqa: PLC0415 (loads SciPy)

        return barrier_form.barrier_prices(self.legs, market, barrier, x, times)

    def exact_greeks(self) -> dict[str, float] | None:
        if self.has_events or self._is_local or (self.barrier and not self.market.is_constant):
            return super().exact_greeks()
        if self.barrier is None:
            return exact_greeks(self.legs, self.market, self.run.spot)
        from qnute.problems.options.models import barrier_form  # noqa: PLC0415 (loads SciPy)

        return barrier_form.barrier_greeks(self.legs, self.market, self.barrier, self.run.spot)

    def serving(self, spots: Sequence[float]) -> Mapping[str, Any] | None:
        if self._follows_the_spot:
            return None  # σ(x) is set relative to the spot, so each spot has its own equation
        if self._is_local or self.barrier or self.has_events:
            return {"spot": None}
        low, high = (type(self)(self.run.replace(spot=pick(spots))) for pick in (min, max))
        return {"spot": None, "x_min": low.price_grid.x[0], "x_max": high.price_grid.x[-1]}

    @cached_property
    def _cev(self) -> "CevForm | None":
        if self.run.elasticity == 1:
            return None
        from qnute.problems.options.models.cev_form import CevForm  # noqa: PLC0415 (loads SciPy)

        return CevForm(self.market, self.run.elasticity, self.run.spot)

    @classmethod
    def automatic(cls, run: Parameters) -> dict[str, Any]:
        # A fit's error grows with the distance between the walls, so an inexact one gets near ones.
        is_small = run.parts["method"].appends and (run.domain_size or run.qubits) < run.qubits
        is_rough = is_small or SAMPLED.holds(run)
        walls = USUAL_WALLS[0] if run.basis == "spectral" and is_rough and run.qubits > 2 else None
        return super().automatic(run) | {"walls": walls}

    @classmethod
    def readings(cls, run: Parameters) -> list[str]:
        return [surface_reading(run, name).sentence(getattr(run, name)) for name in run.files]

    @classmethod
    def faults(cls, run: Parameters) -> Iterable[str]:
        yield from super().faults(run)
        if run.basis == "spectral" and (run.elasticity != 1 or run.volatility_surface):
            yield not_diagonal("for a volatility that depends on the price")
        if run.elasticity != 1 and run.spot is None:
            yield "spot: is missing. With an elasticity, give the price at which σ is `volatility`."
        if run.volatility_surface is not None and (run.elasticity != 1 or run.volatility_curve):
            other = "volatility_curve" if run.volatility_curve else "elasticity"
            yield f"volatility_surface: gives σ at every price and time. Leave it or {other} out."
