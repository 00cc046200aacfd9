"""The axes of Heston's problem: dense near the strikes, and near zero variance."""

import math
from collections.abc import Sequence

import numpy as np

from qnute.declarations import Parameters
from qnute.problems.plane import LEAST_QUBITS, clustered
from qnute.types import Points

# The prices reach so many standard deviations of ln x past the strikes, at a high variance.
_REACH = 3.0
_FURTHEST = 20.0  # in ln x
_DENSE_WITHIN = 0.4  # standard deviations of ln x, at the mean variance
# The variance's tail is exponential. Its axis ends so many decay lengths out.
_TAIL_LENGTHS = 6.0
_LEAST_HEADROOM = 2.0  # that end, over today's variance or the long one
_DENSE_BELOW = 0.5  # of the mean variance


def axis_lengths(qubits: int) -> tuple[int, int]:
    """Prices get more qubits, 8 of 14, as the solution is far smoother in the variance."""
    of_variance = max((qubits - 1) // 2, LEAST_QUBITS // 2)
    return 1 << qubits - of_variance, 1 << of_variance


def mean_variance(run: Parameters) -> float:
    """Over the option's life."""
    remembered = _memory(run.mean_reversion, run.maturity) / run.maturity
    return float(remembered * run.variance + (1 - remembered) * run.long_variance)


def price_axis(run: Parameters, count: int, strikes: Sequence[float], spot: float) -> Points:
    time, mean = run.maturity, mean_variance(run)
    # As τ grows, a kink travels from the strike to where the forward is the strike.
    travel = (run.dividend_yield - run.rate) * time
    centres = [math.log(strike) + moved for strike in strikes for moved in (0, travel)]
    centres.append(math.log(spot))
    high = max(run.variance, run.long_variance, mean + _tail_length(run))
    reach = min(_REACH * math.sqrt(high * time) + mean * time / 2, _FURTHEST)
    width = _DENSE_WITHIN * math.sqrt(mean * time)
    return np.exp(clustered(min(centres) - reach, max(centres) + reach, count, centres, width))


def variance_axis(run: Parameters, count: int) -> Points:
    usual = max(run.variance, run.long_variance)
    highest = (math.sqrt(usual) + math.sqrt(_TAIL_LENGTHS * _tail_length(run))) ** 2
    width = _DENSE_BELOW * mean_variance(run)
    return clustered(0, max(highest, _LEAST_HEADROOM * usual), count, [0], width)


def _tail_length(run: Parameters) -> float:
    """At maturity the density of a large variance v falls as e^(−v/length)."""
    return float(run.vol_of_variance**2 / 2 * _memory(run.mean_reversion, run.maturity))


def _memory(reversion: float, time: float) -> float:
    """∫ e^(−κt) dt from 0 to the time."""
    return -math.expm1(-reversion * time) / reversion if reversion else time
