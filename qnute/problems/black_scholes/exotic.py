"""A contract with a barrier, a local volatility or both, as a linear problem."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, lru_cache, partial

import numpy as np

from qnute.algebra.operator import Operator
from qnute.algorithm.schedule import PiecewiseSchedule
from qnute.declarations import Parameters
from qnute.errors import InputError
from qnute.problems.black_scholes.barrier import Barrier
from qnute.problems.black_scholes.barrier_form import barrier_prices
from qnute.problems.black_scholes.cev_form import CevForm
from qnute.problems.black_scholes.closed_form import Greeks, exact_prices
from qnute.problems.black_scholes.contracts import Leg, payoff, size_of, smoothed_payoff
from qnute.problems.black_scholes.generator import local_weights
from qnute.problems.black_scholes.greeks import read_greeks
from qnute.problems.black_scholes.layout import Layout, Rows
from qnute.problems.black_scholes.local_volatility import LocalVolatility, PowerLaw, Tabulated
from qnute.problems.black_scholes.market import Market
from qnute.problems.black_scholes.rescaling import (
    LARGEST_PLAIN_PAYOFF,
    boundary_anchor,
    check_payoff,
    needed_bond,
)
from qnute.problems.black_scholes.uneven_grid import UnevenGrid
from qnute.problems.files import surface_reading
from qnute.problems.model import Anchor, Model
from qnute.types import Array, Points, Times, Values

# If an asset at the grid's top falls short of its forward by more than this share, prices
# never turn linear, and the grid runs on to where they are flat.
_NEGLIGIBLE_SHORTFALL = 1e-4
_STIFFEST = 1e3  # times the rate of diffusion across one cell, if σ√T spanned the whole grid
# The closed form's Greeks come from its prices at points this many local deviations apart.
_PROBE_GAP, _PROBES = 0.02, 6


class Exotic:
    """∂u/∂τ = ½σ(x, τ)²x² u″ + (r − q) x u′ − r u, with the barrier as a boundary."""

    def __init__(self, run: Parameters, legs: list[Leg], market: Market) -> None:
        self._run, self._legs, self._barrier = run, legs, Barrier.of(run)
        self._strikes = [leg.strike for leg in legs]
        centre = run.spot or float(np.median(self._strikes))
        self._volatility: LocalVolatility = PowerLaw(market, run.elasticity, centre)
        if run.volatility_surface is not None:
            surface = surface_reading(run, "volatility_surface").content
            self._volatility = Tabulated(market, surface, centre, run.qubits)
        self._market = self._volatility.market
        self._cev = None if run.elasticity == 1 else CevForm(market, run.elasticity, centre)
        self._knock_out = self._barrier if self._barrier and not self._barrier.knocks_in else None

    def build(self) -> Model:
        run, market, barrier = self._run, self._market, self._barrier
        grid = self._grid()
        x, size = grid.x, size_of(self._legs)
        layout = Layout(x, grid.waiting, barrier)
        plain = (smoothed_payoff if run.smoothing else payoff)(self._legs, x)
        values = np.full(len(layout.x), barrier.rebate if barrier else 0.0)
        values[layout.plain] = plain
        shown, spare = slice(layout.shown), None
        if self._knock_out:
            values[self._knock_out.is_touched(x)] = self._knock_out.rebate
            if not values.any():
                # It can never pay, but a state cannot be zero. So its far end holds a bond.
                shown, spare = (slice(-1), -1) if self._knock_out.side > 0 else (slice(1, None), 0)
                values[spare] = size
        check_payoff(values, size)
        bond, anchor = self._bond_and_anchor(x, plain, layout)
        weighted = run.grid == "log" and np.abs(values).max() > LARGEST_PLAIN_PAYOFF * size
        weight = 1 + layout.x / max(self._strikes) if weighted else 1.0

        @lru_cache(maxsize=4)
        def piece(index: int) -> Operator:
            lines = [line for line in (x, grid.waiting) if line is not None]
            rows = [self._rows(line, index, grid.to_infinity, spare) for line in lines]
            generator = layout.generator(rows)
            return generator.similar(np.asarray(weight)) if weighted else generator

        def offset(times: Times) -> Array:
            return bond * market.discount(times)[:, None]

        def exact(form: Callable[[Points, Times], Array], times: Times) -> Array:
            working_space = exact_prices(self._legs, market, layout.x[layout.shown :], times)
            prices = np.hstack([form(layout.x[: layout.shown], times), working_space])
            if spare is not None:
                prices[:, spare] = size * market.discount(times)
            return np.asarray((prices + offset(times)) / weight)

        return Model(
            axes={"Asset price x": layout.x},
            initial=(values + bond) / weight,
            schedule=PiecewiseSchedule(market.starts.tolist(), piece, run.maturity, run.steps),
            exact=partial(exact, self._closed_form) if self._closed_form else None,
            anchor=replace(anchor, weights=anchor.weights * weight) if anchor else None,
            offset=offset,
            weight=weight,
            typical_size=size,
            cautions=grid.cautions() + self._volatility.cautions(self._strikes),
            shown=shown,
        )

    def read_greeks(self, x: Points, prices: Values) -> Greeks:
        """From the spot's own side of the barrier, at which prices have a kink."""
        spot, barrier = self._run.spot, self._barrier
        if self._knock_out and self._knock_out.is_touched(spot):
            return Greeks(self._knock_out.rebate, 0.0, 0.0, 0.0)
        if barrier:
            own = (barrier.is_touched(x) == barrier.is_touched(spot)) | (x == barrier.level)
            x, prices = x[own], prices[own]
        return read_greeks(x, prices, self._volatility.today(spot), spot)

    def exact_greeks(self) -> Greeks | None:
        if self._closed_form is None:
            return None
        spot, market = self._run.spot, self._market
        deviation = self._volatility.deviation(np.array(spot)).item()
        drift = np.abs(market.rate - market.dividend_yield).max() * market.maturity
        gap = _PROBE_GAP * min(deviation, 1) / (1 + drift / deviation)
        x = spot * np.exp(gap * np.arange(-_PROBES, _PROBES + 1))
        return self.read_greeks(x, self._closed_form(x, np.array([market.maturity]))[0])

    @cached_property
    def _closed_form(self) -> Callable[[Points, Times], Array] | None:
        market = self._market
        if self._run.volatility_surface is not None or (self._cev and self._barrier):
            return None
        if self._cev:
            return partial(self._cev.prices, self._legs)
        if np.ptp([market.rate, market.volatility, market.dividend_yield], axis=1).any():
            return None
        barrier = self._barrier
        return partial(barrier_prices, self._legs, market, barrier) if barrier else None

    def _grid(self) -> UnevenGrid:
        run, barrier, cev = self._run, self._barrier, self._cev
        build = partial(UnevenGrid, run, self._volatility, barrier, self._strikes)
        grid = build(to_infinity=False)
        if not cev or (barrier and barrier.ends_the_grid(1)):
            return grid
        if cev.shortfall(grid.x[-1]) <= _NEGLIGIBLE_SHORTFALL:
            return grid
        if run.grid == "linear" or run.x_max is not None or run.rescale == "boundary":
            raise InputError(
                f"elasticity: {run.elasticity:g} lets the asset climb so fast that prices are "
                "not linear at the grid's upper end. Use grid: log and rescale: norm, and leave "
                "out x_max."
            )
        return build(to_infinity=True)

    def _rows(self, x: Points, piece: int, to_infinity: bool, spare: int | None) -> Rows:
        rate = self._market.rate[piece]
        drift = rate - self._market.dividend_yield[piece]
        below, above = local_weights(x, partial(self._volatility.at, piece=piece), drift)
        decay = np.full(len(x), rate)
        if self._run.grid == "linear":
            # Near 0 a CEV volatility can be so large that its row would take the others' digits.
            fastest = _STIFFEST * len(x) ** 2 / self._market.maturity
            slowing = fastest / np.maximum(below + above, fastest)
            below, above = below * slowing, above * slowing
        if to_infinity and not (self._barrier and x[-1] == self._barrier.level):
            # The price is flat there: the last point takes the value of the one before it.
            below[-1], above[-2] = below[-2], 0
        if self._knock_out:
            at_the_barrier = self._knock_out.is_touched(x)
            below[at_the_barrier] = above[at_the_barrier] = 0
            if self._knock_out.rebate:
                decay[at_the_barrier] = 0  # it is paid at once, whenever the hit comes
        if spare == 0:
            above[0] = below[1] = 0
        elif spare == -1:
            below[-1] = above[-2] = 0
        return below, above, decay

    def _bond_and_anchor(
        self, x: Points, plain: Values, layout: Layout
    ) -> tuple[float, Anchor | None]:
        run, market, knock_out = self._run, self._market, self._knock_out
        anchored, signed = run.rescale == "boundary", run.readout == "signed"
        bond = needed_bond(x, plain, market, signed=signed, anchored=anchored and not knock_out)
        if bond and knock_out and knock_out.rebate:
            raise InputError(
                "readout: magnitude cannot hold a payoff that is negative anywhere together with "
                "a knock-out's rebate. Use readout: signed."
            )
        if not anchored:
            return bond, None
        if knock_out is None:
            anchor = boundary_anchor(x, plain + bond, market)
            weights = np.zeros(len(layout.x))
            weights[layout.plain] = anchor.weights
            return bond, replace(anchor, weights=weights)
        # The price at the barrier is known exactly: the rebate, or else the bond.
        rebate = knock_out.rebate
        bond = 0.0 if rebate else bond or size_of(self._legs)
        return bond, Anchor(
            "the amplitude at the barrier",
            knock_out.is_touched(x).astype(float),
            lambda times: rebate + bond * market.discount(times),
        )
