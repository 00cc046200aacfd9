"""A contract, Heston's market and a grid, put together as a linear problem."""

from collections.abc import Iterable, Mapping, Sequence
from statistics import geometric_mean
from typing import TYPE_CHECKING, Any

import numpy as np

from qnute.declarations import Parameters
from qnute.errors import InputError
from qnute.problems.black_scholes.contracts import CONTRACTS, legs_of, payoff, smoothed_payoff
from qnute.problems.black_scholes.problem import BlackScholes
from qnute.problems.heston import parameters as declared
from qnute.problems.heston.closed_form import exact_greeks
from qnute.problems.heston.generator import generator
from qnute.problems.heston.grid import axis_lengths, mean_variance, price_axis, variance_axis
from qnute.problems.model import Model
from qnute.problems.plane import PlaneOption
from qnute.types import Points

if TYPE_CHECKING:
    from qnute.inputs.library import Library

_ROUNDING = 1e-12  # of a payoff, as a share of the contract's size
_LEAST_TOTAL_VARIANCE = 1e-10  # of ln x at maturity; below it, rounding swamps a cell


class Heston(PlaneOption):
    """Stochastic variance y: ∂u/∂τ = ½y(x²u_xx + 2ρξx u_xy + ξ²u_yy) + (r−q)x u_x + κ(θ−y)u_y − ru.

    At y = 0 the equation itself is the boundary condition, as it has no diffusion left there.
    That holds whether or not the variance can reach zero, which it does if 2κθ < ξ².
    """

    name = "heston"
    parameters = declared.PARAMETERS
    columns = declared.COLUMNS
    sections = declared.SECTIONS

    def __init__(self, run: Parameters) -> None:
        super().__init__(run)
        self.legs = legs_of(run)

    @property
    def point(self) -> tuple[float, float]:
        spot = self.run.spot or geometric_mean(leg.strike for leg in self.legs)
        return spot, self.run.variance

    def build(self) -> Model:
        run, legs = self.run, self.legs
        strikes = sorted({leg.strike for leg in legs})
        prices, variances = axis_lengths(run.qubits)
        x, y = price_axis(run, prices, strikes, self.point[0]), variance_axis(run, variances)
        values = (smoothed_payoff if run.smoothing else payoff)(legs, x)
        size = max(abs(leg.weight) * (1 if leg.is_digital else leg.strike) for leg in legs)
        weight = np.hypot(1, x / max(strikes)) / np.hypot(1, 1)
        self._check_payoff(values / (size * weight))
        axes, at_maturity = {"Asset price x": x, "Variance y": y}, np.tile(values, (len(y), 1))
        return self.weighted(axes, generator(run, x, y), at_maturity, weight, size)

    def serving(self, spots: Sequence[float]) -> Mapping[str, Any]:
        return {"spot": None}

    def closed_form(self) -> dict[str, float] | None:
        return exact_greeks(self.run, self.legs, self.point[0])

    def _check_payoff(self, shares: Points) -> None:
        if np.abs(shares).max() <= _ROUNDING:
            raise InputError(
                "option: it pays nothing anywhere on the grid, and a quantum state cannot be zero. "
                "Use more qubits, or legs that do not cancel."
            )
        if self.run.readout == "magnitude" and shares.min() < -_ROUNDING:
            raise InputError(
                f"readout: magnitude loses the sign of {self.run.option}, whose payoff can be "
                "negative; give signed."
            )

    @classmethod
    def resolve(cls, run: Parameters, library: "Library", given: Mapping[str, Any]) -> None:
        from qnute.problems.black_scholes import definitions  # noqa: PLC0415 (loads pydantic)

        definitions.resolve_contract(run, library)

    @classmethod
    def faults(cls, run: Parameters) -> Iterable[str]:
        yield from super().faults(run)
        names = [name for _, name, _ in CONTRACTS.get(run.option, ())]
        levels = [getattr(run, name) for name in dict.fromkeys(names)]
        if (np.diff(levels) <= 0).any():
            yield (
                f"option: a {run.option} needs {' < '.join(names)}, but they are "
                f"{', '.join(f'{level:g}' for level in levels)}. Put them in that order."
            )
        if mean_variance(run) * run.maturity < _LEAST_TOTAL_VARIANCE:
            yield (
                f"variance: {run.variance:g} stays too near zero until maturity for a grid to "
                "resolve. Raise it, or long_variance and mean_reversion."
            )

    @classmethod
    def strikes(cls, row: Mapping[str, Any]) -> list[float]:
        return BlackScholes.strikes(row)

    @classmethod
    def spot(cls, row: Mapping[str, Any]) -> tuple[float, float] | None:
        return row["spot"] or geometric_mean(cls.strikes(row)), row["variance"]
