"""An option under Black–Scholes as a sine series between two walls.

Beyond the walls the price is known: it is linear in x, or past a knock-out it is the rebate.
Between them it is a known part that meets those prices, plus

    e^(αy) Σ c_k(τ) sin(ω_k (y − y₀)),   with   dc_k/dτ = −(½σ²(ω_k² + α²) + r) c_k.

Without a barrier y = ln x + ∫(r − q) dτ, so the walls move with the drift, and α = ½. A barrier
stands still, so with one y = ln x, and α = ½ − (r − q)/σ² takes out the drift.
"""

import math
from collections.abc import Sequence

import numpy as np

from qnute.declarations import Parameters
from qnute.errors import InputError
from qnute.problems.options.contracts.barrier import Barrier
from qnute.problems.options.contracts.legs import Leg, line_at
from qnute.problems.options.market import Market
from qnute.problems.space.series import Modes
from qnute.problems.spectral import Expansion, check_tilt, not_diagonal
from qnute.types import Array, Points, Times

# In σ√T. Past these, a price is linear to about 1e-4, 1e-6 and 1e-9 of its strike.
USUAL_WALLS = (3.0, 4.0, 5.5)
_NEAREST_WALLS = 2.0  # of automatic ones
_FURTHEST_LOGARITHM = 600.0  # of a price, short of overflow


class OptionExpansion(Expansion):
    is_linear = False

    def __init__(self, run: Parameters, legs: Sequence[Leg], market: Market) -> None:
        self._market, self._barrier = market, Barrier.of(run)
        barrier, variance = self._barrier, market.volatility**2
        strikes = sorted({leg.strike for leg in legs})
        kinks = np.log([each for each in strikes if not (barrier and barrier.is_touched(each))])
        self._tilt, self._rebate_decay = 0.5, 0j
        if barrier:
            self._tilt -= _constant((market.rate - market.dividend_yield) / variance)
        if barrier and barrier.rebate:
            self._rebate_decay = np.sqrt(self._tilt**2 + 2 * _constant(market.rate / variance) + 0j)
        self._walls = self._placed_walls(run, kinks)
        if np.abs(self._walls).max() > _FURTHEST_LOGARITHM:
            raise InputError(f"walls: {run.walls:g} is too far for so large a σ√T. Leave it out.")
        self._width = width = np.ptp(self._walls)
        check_tilt((self._tilt - 0.5) * width)
        self._modes = Modes("dirichlet", 1 << run.qubits, 0.5 / width**2, self._tilt / width)
        self.starts = market.starts
        self.rates = np.outer(variance, self._modes.rates) - market.rate[:, None]
        # The payoff is cash + shares · x on each stretch between these, and beyond the walls.
        edges = np.concatenate([self._walls[:1], kinks, self._walls[1:]])
        inside = np.array([line_at(legs, x) for x in np.exp((edges[1:] + edges[:-1]) / 2)])
        self._lines = np.pad(inside, [(1, 1), (0, 0)], "edge")
        if barrier:
            self._lines[0 if barrier.side > 0 else -1] = 0
        self.coefficients = self._payoff_coefficients(edges)

    @classmethod
    def walls_to_try(cls, run: Parameters) -> list[float | None]:
        # Never automatic ones, which might be others for the run that follows the advice.
        return [*filter(None, [run.walls]), *USUAL_WALLS]

    def values(self, axes: Sequence[Points], times: Times, coefficients: Array) -> Array:
        market, barrier, (low, high) = self._market, self._barrier, self._walls
        discount, held = market.discount(times)[:, None], market.dividend_discount(times)[:, None]
        growth = np.ones_like(held) if barrier else held / discount
        with np.errstate(divide="ignore"):  # x may be 0
            y = np.log(axes[0] * growth)
        within = np.clip(y, low, high)
        prices = self._modes.values(coefficients.real, (within - low) / self._width)
        for wall, side, (cash, shares) in [(low, 1, self._lines[0]), (high, -1, self._lines[-1])]:
            rebate = barrier.rebate if barrier and barrier.side == side else 0.0
            parts = [
                (cash * discount, self._tilt),
                (shares * math.exp(wall) / growth * held, 1 - self._tilt),
                (rebate, self._rebate_decay),
            ]
            prices += sum(price * self._spread(within - wall, decay) for price, decay in parts)
            beyond = (axes[0] - math.exp(wall) / growth) * (side * (y - wall) < 0)
            prices += shares * held * beyond
        return prices

    def _spread(self, distance: Array, decay: complex) -> Array:
        """The solution of the equation that is 1 at one wall and 0 at the other, at a distance."""
        decay = decay or 1e-9
        shape = np.sinh(decay * (self._width - np.abs(distance))) / np.sinh(decay * self._width)
        return np.asarray(np.exp(self._tilt * distance) * shape.real)

    def _payoff_coefficients(self, edges: Array) -> Array:
        """Integrating by parts leaves only the places where the payoff's line changes."""
        omega, barrier = self._modes.wavenumbers / self._width, self._barrier
        total = np.zeros(len(omega))
        for edge, (cash, shares) in zip(edges, -np.diff(self._lines, axis=0), strict=True):
            angle, weight = omega * (edge - edges[0]), self._tilt * (self._walls.mean() - edge)
            sine, cosine = np.sin(angle) * math.exp(weight), np.cos(angle) * math.exp(weight)
            for jump, slope in [(cash, -self._tilt), (shares * math.exp(edge), 1 - self._tilt)]:
                total += jump * (slope * sine - omega * cosine) / (slope**2 + omega**2)
            if barrier and edge == edges[0 if barrier.side > 0 else -1]:
                squared = (self._rebate_decay**2).real
                total -= barrier.side * barrier.rebate * omega * cosine / (squared + omega**2)
        return np.asarray(2 * total / self._width)

    def _placed_walls(self, run: Parameters, kinks: Array) -> Array:
        """In y. Automatic ones cut off as little of the price's tails as the series does."""
        market, barrier = self._market, self._barrier
        deviation = market.whole_deviation
        if barrier:
            level, travel = math.log(barrier.level), market.travel()[(1 + barrier.side) // 2]
            furthest = barrier.side * max(barrier.side * np.append(kinks, level)) + travel
            ends, free = np.sort([level, furthest]), np.array([barrier.side < 0, barrier.side > 0])
        else:
            ends, free = kinks[[0, -1]], np.ones(2)
        # A wall d deviations out errs by e^(−d²/2), and the first mode left out by e^(−ω²σ²T/2).
        span, count, modes = np.ptp(ends) / deviation, free.sum(), (1 << run.qubits) + 1
        balanced = (math.sqrt(span**2 + 4 * count * math.pi * modes) - span) / (2 * count)
        reach = run.walls or np.clip(balanced, _NEAREST_WALLS, USUAL_WALLS[-1])
        return np.asarray(ends + reach * deviation * free * [-1, 1])


def _constant(ratios: Array) -> float:
    if np.ptp(ratios) > 1e-12 * np.abs(ratios).max():
        raise InputError(not_diagonal("for a barrier together with a curve that changes"))
    return float(ratios[0])
