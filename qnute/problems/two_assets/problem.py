"""A contract on two assets, their market and a grid, put together as a linear problem."""

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from qnute.declarations import Parameters
from qnute.errors import InputError
from qnute.inputs.words import plain_word, shorten
from qnute.problems.model import Model
from qnute.problems.plane import Differences, PlaneOption, clustered, stencil
from qnute.problems.two_assets import parameters as declared
from qnute.problems.two_assets.closed_form import exact_greeks
from qnute.problems.two_assets.contracts import CONTRACTS, cell_averaged_payoff, payoff
from qnute.types import Array, Points

if TYPE_CHECKING:
    from qnute.inputs.library import Library

# In standard deviations of ln S at maturity.
_REACH = 4.5  # of an axis, past the spot and its forward
_DENSE_WITHIN = 1.5
# Of σ√T. Below the first, rounding swamps a cell; at the second, an axis spans 20 powers of ten.
_SMALLEST_DEVIATION, _LARGEST_DEVIATION = 1e-5, 5.0


class TwoAssets(PlaneOption):
    """A European contract on two assets: ∂u/∂τ = L₁u + L₂u + ρσ₁σ₂ xy u_xy − r u.

    x and y are the assets' prices, L₁ = ½σ₁²x² ∂²/∂x² + (r − q₁) x ∂/∂x, and L₂ is the same in y.
    """

    name = "two_assets"
    parameters = declared.PARAMETERS
    columns = declared.COLUMNS
    derivatives = {**PlaneOption.derivatives, "delta_2": (0, 1)}

    @property
    def point(self) -> tuple[float, float]:
        run = self.run
        if run.spot is not None:
            return run.spot, run.spot_2
        return self._at_the_money(run.strike or declared.PRICE_WITHOUT_A_STRIKE)

    def build(self) -> Model:
        run, point = self.run, self.point
        size = max(point)
        x, y = self._axes(also=point)
        if not payoff(run.option, run.strike, x, y).any():
            # A state cannot be zero, so the grid reaches out to where the contract pays.
            x, y = self._axes(also=self._at_the_money(point[1]))
        pays = cell_averaged_payoff if run.smoothing else payoff
        column = y[:, None]
        generator = stencil(
            Differences.along(x),
            Differences.along(y),
            deviations=(run.volatility * x, run.volatility_2 * column),
            correlation=run.correlation,
            drifts=(
                (run.rate - run.dividend_yield) * x,
                (run.rate - run.dividend_yield_2) * column,
            ),
            rate=run.rate,
        )
        axes = {"First asset's price x": x, "Second asset's price y": y}
        weight = (size + x + column) / (size + sum(point))
        return self.weighted(axes, generator, pays(run.option, run.strike, x, y), weight, size)

    def closed_form(self) -> dict[str, float]:
        return exact_greeks(self.run, *self.point)

    def _at_the_money(self, second: float) -> tuple[float, float]:
        """A point where the payoff has a kink. A spread has one for any price of the second."""
        strike = self.run.strike
        if CONTRACTS[self.run.option][0] == "spread":
            return second + strike, second
        return strike or second, strike or second

    def _axes(self, also: tuple[float, float]) -> tuple[Points, Points]:
        run = self.run
        volatilities = (run.volatility, run.volatility_2)
        carries = (run.rate - run.dividend_yield, run.rate - run.dividend_yield_2)
        lengths = (1 << (run.qubits + 1) // 2, 1 << run.qubits // 2)
        x, y = map(self._axis, lengths, self.point, also, volatilities, carries)
        return x, y

    def _axis(self, count: int, spot: float, also: float, volatility: float, carry: float) -> Array:
        deviation, travel = volatility * math.sqrt(self.run.maturity), carry * self.run.maturity
        covered = (0, travel, math.log(also / spot))
        low, high = min(covered) - _REACH * deviation, max(covered) + _REACH * deviation
        logarithms = clustered(low, high, count, [0, travel], _DENSE_WITHIN * deviation)
        return np.asarray(spot * np.exp(logarithms))

    @classmethod
    def resolve(cls, run: Parameters, library: "Library", given: Mapping[str, Any]) -> None:
        written = given.get("option", declared.AUTOMATIC_CONTRACT)
        if plain_word(written) not in CONTRACTS:
            raise InputError(
                f"option: {shorten(written)} is no contract on two assets; give one of "
                f"{', '.join(CONTRACTS)}. An exchange is a spread_call with strike: 0."
            )
        run.option = plain_word(written)

    @classmethod
    def automatic(cls, run: Parameters) -> dict[str, Any]:
        return {"option": declared.AUTOMATIC_CONTRACT, "spot_2": run.spot}

    @classmethod
    def faults(cls, run: Parameters) -> Iterable[str]:
        yield from super().faults(run)
        family, side = CONTRACTS[run.option]
        if run.spot is None and run.spot_2 is not None:
            yield "spot: is missing, although spot_2 is given. Give both, or neither."
        if not run.strike and side < 0 and family != "spread":
            yield f"strike: 0 makes a {run.option} worthless; give a positive strike."
        for name in ("volatility", "volatility_2"):
            deviation = getattr(run, name) * math.sqrt(run.maturity)
            if not _SMALLEST_DEVIATION <= deviation <= _LARGEST_DEVIATION:
                yield (
                    f"{name}: σ√T is {deviation:.3g}, and the grid can only hold "
                    f"{_SMALLEST_DEVIATION:g} to {_LARGEST_DEVIATION:g}. Change it, or maturity."
                )

    @classmethod
    def spot(cls, row: Mapping[str, Any]) -> tuple[float, float] | None:
        return None if row["spot"] is None else (row["spot"], row["spot_2"])

    @classmethod
    def strikes(cls, row: Mapping[str, Any]) -> list[float]:
        """Where the payoff has its kink on the first axis, in the slice through the spots."""
        strike, second = row["strike"], row["spot_2"]
        family, _ = CONTRACTS[row["option"]]
        if family in ("min", "max"):
            kink = strike
        elif second is None:
            return []
        else:
            kink = second + strike if family == "spread" else 2 * strike - second
        return [kink] if kink > 0 else []
