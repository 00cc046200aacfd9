"""A contract, a market and a grid, put together as a linear problem."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from qnute.algebra.operator import Operator
from qnute.algorithm.schedule import PiecewiseSchedule
from qnute.declarations import Parameters
from qnute.errors import InputError
from qnute.problems.base import Problem
from qnute.problems.black_scholes import parameters as declared
from qnute.problems.black_scholes.closed_form import exact_prices
from qnute.problems.black_scholes.contracts import CONTRACTS, legs_of, payoff, smoothed_payoff
from qnute.problems.black_scholes.generator import generator, sparse_generator
from qnute.problems.black_scholes.grid import build_grid, grid_cautions
from qnute.problems.black_scholes.market import Market
from qnute.problems.black_scholes.rescaling import boundary_anchor, needed_bond
from qnute.problems.black_scholes.spot import Spot
from qnute.problems.model import Model
from qnute.types import Array, Columns, Times

if TYPE_CHECKING:
    from qnute.inputs.library import Library

__all__ = ["BlackScholes", "sparse_generator"]  # the manual imports the latter from here

LONGEST_MATURITY = 100
# Once the payoff passes this many strikes, its far end would take the state's digits from the
# prices that matter. The state then holds the price divided by 1 + x/K.
_LARGEST_PLAIN_PAYOFF = 1e3


class BlackScholes(Problem):
    """A European contract on one asset: ∂u/∂τ = ½σ²x² u″ + (r − q) x u′ − r u."""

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
        run, legs, market = self.run, self.legs, self.market
        strikes, log_grid = [leg.strike for leg in legs], run.grid == "log"
        bounds = {"spot": run.spot, "x_min": run.x_min, "x_max": run.x_max}
        x = build_grid(run.grid, run.qubits, market, strikes=strikes, **bounds)
        values = (smoothed_payoff if run.smoothing else payoff)(legs, x)
        size = max(abs(leg.weight) * (1 if leg.is_digital else leg.strike) for leg in legs)
        if np.abs(values).max() <= 1e-12 * size:
            raise InputError(
                "option: the payoff is zero at every grid point, and a quantum state cannot be. "
                "Check that the legs do not cancel, or use more qubits."
            )
        anchored = run.rescale == "boundary"
        bond = needed_bond(x, values, market, signed=run.readout == "signed", anchored=anchored)
        anchor = boundary_anchor(x, values + bond, market) if anchored else None
        weighted = log_grid and np.abs(values).max() > _LARGEST_PLAIN_PAYOFF * size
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

    @cached_property
    def _spot(self) -> Spot:
        return Spot(self, self.legs, self.market)

    @classmethod
    def resolve(cls, run: Parameters, library: "Library", given: Mapping[str, Any]) -> None:
        from qnute.problems.black_scholes import definitions  # noqa: PLC0415 (loads pydantic)

        definitions.resolve_contract(run, library)
        definitions.resolve_curves(run, library)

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

    @classmethod
    def strikes(cls, row: Mapping[str, Any]) -> list[float]:
        legs = json.loads(row["definitions"] or "{}").get("option", [])
        own = [row[name] for name in ("strike", "strike_low", "strike_high")]
        return [strike for _, strike, _ in legs] + [strike for strike in own if strike is not None]
