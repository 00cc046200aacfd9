"""A contract, a market and a grid, put together as a linear problem."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from qnute.algebra.operator import Operator
from qnute.algorithm.schedule import PiecewiseSchedule
from qnute.declarations import Parameters
from qnute.problems.base import Problem
from qnute.problems.black_scholes import parameters as declared
from qnute.problems.black_scholes.closed_form import Greeks, exact_greeks, exact_prices
from qnute.problems.black_scholes.contracts import (
    CONTRACTS,
    legs_of,
    payoff,
    size_of,
    smoothed_payoff,
)
from qnute.problems.black_scholes.generator import generator, sparse_generator
from qnute.problems.black_scholes.greeks import read_greeks
from qnute.problems.black_scholes.grid import build_grid, grid_cautions
from qnute.problems.black_scholes.market import Market
from qnute.problems.black_scholes.rescaling import (
    LARGEST_PLAIN_PAYOFF,
    boundary_anchor,
    check_payoff,
    needed_bond,
)
from qnute.problems.black_scholes.spot import Spot
from qnute.problems.files import surface_reading
from qnute.problems.model import Model
from qnute.types import Array, Columns, Points, Times, Values

if TYPE_CHECKING:
    from qnute.inputs.library import Library
    from qnute.problems.black_scholes.exotic import Exotic

__all__ = ["BlackScholes", "sparse_generator"]  # the manual imports the latter from here

LONGEST_MATURITY = 100


class BlackScholes(Problem):
    """A European contract on one asset: ∂u/∂τ = ½σ²x² u″ + (r − q) x u′ − r u.

    With a barrier or a local volatility, `Exotic` builds it.
    """

    name = "black_scholes"
    parameters = declared.PARAMETERS
    columns = declared.COLUMNS
    sections = declared.SECTIONS
    priced = True

    def __init__(self, run: Parameters) -> None:
        super().__init__(run)
        curves = (
            run.definitions.get(curve, [(0, getattr(run, constant))])
            for curve, constant in declared.CURVES.items()
        )
        self.legs, self.market = legs_of(run), Market.from_curves(run.maturity, *curves)

    def build(self) -> Model:
        if self._exotic:
            return self._exotic.build()
        run, legs, market = self.run, self.legs, self.market
        strikes, log_grid = [leg.strike for leg in legs], run.grid == "log"
        x = self._grid(run.spot)
        values = (smoothed_payoff if run.smoothing else payoff)(legs, x)
        size = size_of(legs)
        check_payoff(values, size)
        anchored = run.rescale == "boundary"
        bond = needed_bond(x, values, market, signed=run.readout == "signed", anchored=anchored)
        anchor = boundary_anchor(x, values + bond, market) if anchored else None
        weighted = log_grid and np.abs(values).max() > LARGEST_PLAIN_PAYOFF * size
        weight = 1 + x / max(strikes) if weighted else 1.0

        @lru_cache(maxsize=4)
        def piece(index: int) -> Operator:
            rate, volatility = market.rate[index], market.volatility[index]
            plain = generator(x, rate, volatility, market.dividend_yield[index], log_grid=log_grid)
            return plain.similar(np.asarray(weight)) if weighted else plain

        def offset(times: Times) -> Array:
            return bond * market.discount(times)[:, None]

        return Model(
            axes={"Asset price x": x},
            initial=(values + bond) / weight,
            schedule=PiecewiseSchedule(market.starts.tolist(), piece, run.maturity, run.steps),
            exact=lambda times: (exact_prices(legs, market, x, times) + offset(times)) / weight,
            anchor=replace(anchor, weights=anchor.weights * weight) if anchor else None,
            offset=offset,
            weight=weight,
            typical_size=size,
            cautions=grid_cautions(x, market, strikes, log_grid=log_grid),
        )

    def score(self, last: Columns) -> Mapping[str, float | None]:
        bond = {"bond": self.model.offset(np.zeros(1)).item()}
        return bond if self.run.spot is None else bond | self._spot.columns(last["value"])

    def cautions(self, last: Columns, causes: list[str]) -> list[str]:
        if self.run.spot is None:
            return []
        return self._spot.cautions(last["value"], last["grid_value"], causes)

    def serving(self, spots: Sequence[float]) -> Mapping[str, Any] | None:
        if self.run.elasticity != 1:
            return None  # σ(x) is set relative to the spot, so each spot has its own equation
        if self._exotic:
            return {"spot": None}
        lowest, highest = self._grid(min(spots))[0], self._grid(max(spots))[-1]
        return {"spot": None, "x_min": float(lowest), "x_max": float(highest)}

    def _grid(self, spot: float | None) -> Array:
        run, strikes = self.run, [leg.strike for leg in self.legs]
        bounds = {"spot": spot, "x_min": run.x_min, "x_max": run.x_max}
        return build_grid(run.grid, run.qubits, self.market, strikes=strikes, **bounds)

    @cached_property
    def _spot(self) -> Spot:
        if exotic := self._exotic:
            return Spot(self, self.market, exotic.read_greeks, exotic.exact_greeks())

        def read(x: Points, prices: Values) -> Greeks:
            return read_greeks(x, prices, self.market, self.run.spot)

        return Spot(self, self.market, read, exact_greeks(self.legs, self.market, self.run.spot))

    @cached_property
    def _exotic(self) -> "Exotic | None":
        run = self.run
        if run.barrier is None and run.elasticity == 1 and run.volatility_surface is None:
            return None
        from qnute.problems.black_scholes.exotic import Exotic  # noqa: PLC0415 (loads SciPy)

        return Exotic(run, self.legs, self.market)

    @classmethod
    def resolve(cls, run: Parameters, library: "Library", given: Mapping[str, Any]) -> None:
        from qnute.problems.black_scholes import definitions  # noqa: PLC0415 (loads pydantic)

        definitions.resolve_contract(run, library)
        definitions.resolve_curves(run, library)

    @classmethod
    def readings(cls, run: Parameters) -> list[str]:
        return [surface_reading(run, name).sentence(getattr(run, name)) for name in run.files]

    @classmethod
    def automatic(cls, run: Parameters) -> dict[str, Any]:
        return {"x_min": 0.0 if run.grid == "linear" else None}

    @classmethod
    def faults(cls, run: Parameters) -> Iterable[str]:
        yield from super().faults(run)
        if run.rescale == "ground_state":
            yield "rescale: ground_state needs a Hermitian generator; give norm or boundary."
        if run.maturity > LONGEST_MATURITY:
            yield f"maturity: {run.maturity:g} is not allowed; give up to {LONGEST_MATURITY} years."
        strikes = {name: getattr(run, name) for _, name, _ in CONTRACTS.get(run.option, ())}
        if list(strikes.values()) != sorted(set(strikes.values())):
            given = ", ".join(f"{name}: {value:g}" for name, value in strikes.items())
            yield f"{given} is not allowed; a {run.option} needs {' < '.join(strikes)}."
        if run.barrier is not None and run.barrier_type is None:
            yield "barrier_type: is missing; give down_out, up_out, down_in or up_in."
        if run.elasticity != 1 and run.spot is None:
            yield "spot: is missing. With an elasticity, give the price at which σ is `volatility`."
        if run.volatility_surface is not None and (run.elasticity != 1 or run.volatility_curve):
            other = "volatility_curve" if run.volatility_curve else "elasticity"
            yield f"volatility_surface: gives σ at every price and time. Leave it or {other} out."

    @classmethod
    def strikes(cls, row: Mapping[str, Any]) -> list[float]:
        legs = json.loads(row["definitions"] or "{}").get("option", [])
        own = [row[name] for name in ("strike", "strike_low", "strike_high")]
        return [strike for _, strike, _ in legs] + [strike for strike in own if strike is not None]
