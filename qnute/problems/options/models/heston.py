"""Heston's stochastic variance, on a grid that is dense near the strikes and near zero variance."""

import math
from collections.abc import Iterable, Mapping, Sequence
from statistics import geometric_mean
from typing import Any

import numpy as np

from qnute.algebra.operator import Operator
from qnute.declarations import Parameter, Parameters
from qnute.problems.options import parameters as shared
from qnute.problems.options.encoding import ASSET_AXIS, Encoding
from qnute.problems.options.models.heston_form import exact_greeks
from qnute.problems.options.problem import Option
from qnute.problems.space.points import clustered, place
from qnute.problems.space.stencil import Stencil
from qnute.types import Array, Points

# The prices reach so many standard deviations of ln x past the strikes, at a high variance.
_REACH = 3.0
_FURTHEST = 20.0  # in ln x
_LEAST_LEFT = 0.05  # of the lowest price, once dividends are taken off
_DENSE_WITHIN = 0.4  # standard deviations of ln x, at the mean variance
# The variance's tail is exponential. Its axis ends so many decay lengths out.
_TAIL_LENGTHS = 6.0
_LEAST_HEADROOM = 2.0  # that end, over today's variance or the long one
_DENSE_BELOW = 0.5  # of the mean variance
_WIDEST_FIVE = 0.5  # points, as a share of their middle price; a quartic through wider ones swings
_LEAST_TOTAL_VARIANCE = 1e-10  # of ln x at maturity; below it, rounding swamps a cell
_LARGEST_VARIANCE = 4  # a volatility of 200%

PARAMETERS = (
    *shared.OF_CONTRACTS,
    *shared.OF_EVENTS,
    shared.RATE,
    shared.DIVIDEND_YIELD,
    Parameter(
        "variance",
        0.04,
        "Today's variance per year: the square of the volatility.",
        aliases=("v0",),
        symbol="v₀",
        at_least=0,
        at_most=_LARGEST_VARIANCE,
    ),
    Parameter(
        "mean_reversion",
        1.5,
        "The rate per year at which the variance returns to `long_variance`.",
        aliases=("kappa", "κ"),
        symbol="κ",
        at_least=0,
        at_most=100,
    ),
    Parameter(
        "long_variance",
        0.04,
        "The variance's mean in the long run.",
        symbol="θ",
        at_least=0,
        at_most=_LARGEST_VARIANCE,
    ),
    Parameter(
        "vol_of_variance",
        0.3,
        "The variance v moves at random by this times √v, per √year.",
        aliases=("xi", "ξ"),
        symbol="ξ",
        at_least=0,
        at_most=5,
        percent=True,
    ),
    shared.CORRELATION,
    shared.SMOOTHING,
)


class Heston(Option):
    """Stochastic variance y: ∂u/∂τ = ½y(x²u_xx + 2ρξx u_xy + ξ²u_yy) + (r−q)x u_x + κ(θ−y)u_y − ru.

    At y = 0 the equation itself is the boundary condition, as it has no diffusion left there.
    That holds whether or not the variance can reach zero, which it does if 2κθ < ξ².
    """

    name = "heston"
    parameters = PARAMETERS
    columns = shared.AT_THE_SPOT
    steady = True

    @property
    def point(self) -> tuple[float, float]:
        return self.run.spot or geometric_mean(leg.strike for leg in self.legs), self.run.variance

    def grid(self) -> Mapping[str, Points]:
        # Prices get more qubits, 8 of 14, as the solution is far smoother in the variance.
        of_variance = max((self.run.qubits - 1) // 2, 2)
        return {
            ASSET_AXIS: self._prices(1 << self.run.qubits - of_variance),
            "Variance y": self._variances(1 << of_variance),
        }

    def generator(self, axes: Sequence[Points], tau: float) -> Operator:
        run, x, y = self.run, axes[0], axes[1][:, None]
        carry = (run.rate - run.dividend_yield) * x
        reversion = run.mean_reversion * (run.long_variance - y)
        # Near zero variance the drift carries a kink that nothing smooths, and 3 points blur it.
        by_five = (y < _mean_variance(run)) & np.pad(x[4:] - x[:-4] < _WIDEST_FIVE * x[2:-2], 2)
        stencil = Stencil(axes, run.rate).mixed(run.correlation * run.vol_of_variance * x * y)
        stencil.along(0, y * x**2 / 2, carry * ~by_five).slope(0, carry * by_five, range(-2, 3))
        stencil.along(1, run.vol_of_variance**2 * y / 2, reversion * (y > 0))
        # The slope at y = 0 is of second order too, as the variance may spend much time there.
        return stencil.slope(1, reversion * (y == 0), range(3)).operator()

    def weight(self, encoding: Encoding) -> Array:
        line = np.hypot(1, encoding.x / max(leg.strike for leg in self.legs)) / np.hypot(1, 1)
        return np.resize(line, len(encoding.values))

    def exact_greeks(self) -> dict[str, float] | None:
        return None if self.has_events else exact_greeks(self.run, self.legs, self.point[0])

    def serving(self, spots: Sequence[float]) -> Mapping[str, Any]:
        return {"spot": None}

    def _prices(self, count: int) -> Points:
        run, time, mean = self.run, self.run.maturity, _mean_variance(self.run)
        # As τ grows, a kink travels from the strike to where the forward is the strike.
        travel, strikes = (run.dividend_yield - run.rate) * time, {leg.strike for leg in self.legs}
        travel += self.dividends.kink_travel(min(strikes))
        centres = [math.log(strike) + moved for strike in sorted(strikes) for moved in (0, travel)]
        centres.append(math.log(self.point[0]))
        high = max(run.variance, run.long_variance, mean + _tail_length(run))
        reach = min(_REACH * math.sqrt(high * time) + mean * time / 2, _FURTHEST)
        scale = clustered(centres, _DENSE_WITHIN * math.sqrt(mean * time))
        # Cash dividends take the asset lower, but a grid in ln x cannot follow it to 0.
        lowest = min(centres) - reach
        lowest += math.log(max(1 - self.dividends.cash * math.exp(-lowest), _LEAST_LEFT))
        return np.exp(place(count, [lowest, max(centres) + reach], scale))

    def _variances(self, count: int) -> Points:
        usual = max(self.run.variance, self.run.long_variance)
        highest = (math.sqrt(usual) + math.sqrt(_TAIL_LENGTHS * _tail_length(self.run))) ** 2
        scale = clustered([0], _DENSE_BELOW * _mean_variance(self.run))
        return place(count, [0, max(highest, _LEAST_HEADROOM * usual)], scale)

    @classmethod
    def count_axes(cls, run: Parameters) -> int:
        return 2

    @classmethod
    def faults(cls, run: Parameters) -> Iterable[str]:
        yield from super().faults(run)
        if _mean_variance(run) * run.maturity < _LEAST_TOTAL_VARIANCE:
            yield (
                f"variance: {run.variance:g} stays too near zero until maturity for a grid to "
                "resolve. Raise it, or long_variance and mean_reversion."
            )

    @classmethod
    def spot(cls, row: Mapping[str, Any]) -> tuple[float, float] | None:
        return row["spot"] or geometric_mean(cls.strikes(row)), row["variance"]


def _mean_variance(run: Parameters) -> float:
    """Over the option's life."""
    remembered = _memory(run.mean_reversion, run.maturity) / run.maturity
    return float(remembered * run.variance + (1 - remembered) * run.long_variance)


def _tail_length(run: Parameters) -> float:
    """At maturity the density of a large variance v falls as e^(−v/length)."""
    return float(run.vol_of_variance**2 / 2 * _memory(run.mean_reversion, run.maturity))


def _memory(reversion: float, time: float) -> float:
    """∫ e^(−κt) dt from 0 to the time."""
    return -math.expm1(-reversion * time) / reversion if reversion else time
