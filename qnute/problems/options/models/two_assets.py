"""Two correlated assets, on a grid that is dense near their spots."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from qnute.algebra.operator import Operator
from qnute.declarations import Parameter, Parameters
from qnute.problems.options import parameters as shared
from qnute.problems.options.choices import chosen_contract, refuse_unbuilt_terms
from qnute.problems.options.contracts.pairs import CONTRACTS, cell_averaged_payoff, payoff
from qnute.problems.options.encoding import Encoding
from qnute.problems.options.models.two_assets_form import exact_greeks
from qnute.problems.options.problem import Option
from qnute.problems.space.points import clustered, place
from qnute.problems.space.stencil import Stencil
from qnute.types import Array, Points, Values

if TYPE_CHECKING:
    from qnute.inputs.library import Library

# In standard deviations of ln S at maturity.
_REACH = 4.5  # of an axis, past the spot and its forward
_DENSE_WITHIN = 1.5
# Of σ√T. Below the first, rounding swamps a cell; at the second, an axis spans 20 powers of ten.
_SMALLEST_DEVIATION, _LARGEST_DEVIATION = 1e-5, 5.0
AUTOMATIC_CONTRACT = "basket_call"
PRICE_WITHOUT_A_STRIKE = shared.STRIKE.default  # where the grid lies if there is no spot either


def _of_second_asset(key: Parameter, description: str, symbol: str | None = None) -> Parameter:
    return replace(key, name=f"{key.name}_2", description=description, aliases=(), symbol=symbol)


PARAMETERS = (
    shared.OPTION,
    replace(shared.STRIKE, at_least=0),  # a spread with a strike of 0 is an exchange
    shared.SPOT,
    replace(
        _of_second_asset(shared.SPOT, "Today's price of the second asset. Automatic: `spot`."),
        unset="auto",
    ),
    shared.RATE,
    shared.VOLATILITY,
    _of_second_asset(shared.VOLATILITY, "The second asset's volatility.", "σ₂"),
    shared.DIVIDEND_YIELD,
    _of_second_asset(shared.DIVIDEND_YIELD, "The second asset's dividend yield.", "q₂"),
    shared.CORRELATION,
    shared.SMOOTHING,
)
COLUMNS = shared.AT_THE_SPOT | {
    "delta_2": "The delta with respect to the second asset.",
    "exact_delta_2": "Its closed form.",
}


class TwoAssets(Option):
    """A European contract on two assets: ∂u/∂τ = L₁u + L₂u + ρσ₁σ₂ xy u_xy − r u.

    x and y are the assets' prices, L₁ = ½σ₁²x² ∂²/∂x² + (r − q₁) x ∂/∂x, and L₂ is the same in y.
    """

    name = "two_assets"
    parameters = PARAMETERS
    columns = COLUMNS
    steady = True
    derivatives = {**Option.derivatives, "delta_2": (0, 1)}

    @property
    def point(self) -> tuple[float, float]:
        run = self.run
        if run.spot is not None:
            return run.spot, run.spot_2
        return self._at_the_money(run.strike or PRICE_WITHOUT_A_STRIKE)

    @property
    def size(self) -> float:
        return max(self.point)

    def grid(self) -> Mapping[str, Points]:
        x, y = self._axes(also=self.point)
        if not payoff(self.run.option, self.run.strike, x, y).any():
            # A state cannot be zero, so the grid reaches out to where the contract pays.
            x, y = self._axes(also=self._at_the_money(self.point[1]))
        return {"First asset's price x": x, "Second asset's price y": y}

    def payoff(self, axes: Sequence[Points]) -> Values:
        pays = cell_averaged_payoff if self.run.smoothing else payoff
        return pays(self.run.option, self.run.strike, *axes).ravel()

    def generator(self, axes: Sequence[Points], tau: float) -> Operator:
        run, x, y = self.run, axes[0], axes[1][:, None]
        first, second = run.volatility * x, run.volatility_2 * y
        stencil = Stencil(axes, run.rate).mixed(run.correlation * first * second)
        stencil.along(0, first**2 / 2, (run.rate - run.dividend_yield) * x)
        return stencil.along(1, second**2 / 2, (run.rate - run.dividend_yield_2) * y).operator()

    def weight(self, encoding: Encoding) -> Array:
        x, y = encoding.axes.values()
        return np.ravel((self.size + x + y[:, None]) / (self.size + sum(self.point)))

    def exact_greeks(self) -> dict[str, float]:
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
        logarithms = place(count, [low, high], clustered([0, travel], _DENSE_WITHIN * deviation))
        return np.asarray(spot * np.exp(logarithms))

    @classmethod
    def count_axes(cls, run: Parameters) -> int:
        return 2

    @classmethod
    def resolve(cls, run: Parameters, library: "Library", given: Mapping[str, Any]) -> None:
        refuse_unbuilt_terms(cls, given)
        run.option = chosen_contract(
            given.get("option", AUTOMATIC_CONTRACT), CONTRACTS, "two assets"
        )

    @classmethod
    def automatic(cls, run: Parameters) -> dict[str, Any]:
        return {"option": AUTOMATIC_CONTRACT, "spot_2": run.spot}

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
