"""Merton's jump diffusion. Run it with: qnute run options.yaml"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import ndtr

from qnute.plugins import OneAsset, Parameter, Stencil


class Merton(OneAsset):
    """Now and then the asset's price is multiplied by a lognormal factor."""

    name = "merton"
    parameters = (
        Parameter("jump_rate", 0.1, "Jumps a year.", at_least=0, at_most=100),
        Parameter("jump_mean", -0.9, "The mean of the factor's logarithm.", at_least=-5, at_most=5),
        Parameter("jump_spread", 0.45, "Its standard deviation.", at_least=1e-3, at_most=2),
    )
    columns = {"jump_chance": "The chance of at least one jump before maturity."}
    steady = True  # the generator does not depend on tau

    @property
    def jumps(self) -> float:
        count = max(1, self.run.jump_rate * self.run.maturity)
        return float(count * abs(self.run.jump_mean) + 2 * np.sqrt(count) * self.run.jump_spread)

    def generator(self, axes: Sequence[np.ndarray], tau: float) -> np.ndarray:
        [x], run = axes, self.run
        # Between jumps, the drift makes up for what they add on average.
        drift = run.rate - run.dividend_yield - run.jump_rate * (self.mean_factor() - 1)
        between = Stencil(axes, decay=run.rate).along(0, (run.volatility * x) ** 2 / 2, drift * x)
        change = self.after_a_jump(x) - np.eye(len(x))
        return np.asarray(between.operator().dense() + run.jump_rate * change)

    def mean_factor(self) -> float:
        return float(np.exp(self.run.jump_mean + self.run.jump_spread**2 / 2))

    def after_a_jump(self, x: np.ndarray) -> np.ndarray:
        """The matrix that gives the mean price after a jump from each point.

        Straight lines through the prices are a line plus one call for each inner point,
        and Black's formula gives the mean of each call.
        """
        forward, strikes, spread = x[:, None] * self.mean_factor(), x[1:-1], self.run.jump_spread
        with np.errstate(divide="ignore"):  # a linear grid starts at 0
            upper = np.log(forward / strikes) / spread + spread / 2
        calls = forward * ndtr(upper) - strikes * ndtr(upper - spread)
        prices = np.eye(len(x))
        slopes = np.diff(prices, axis=0) / np.diff(x)[:, None]
        return np.asarray(
            prices[0] + (forward - x[0]) * slopes[0] + calls @ np.diff(slopes, axis=0)
        )

    def score(self, last: Mapping[str, np.ndarray]) -> dict[str, float]:
        return {"jump_chance": -np.expm1(-self.run.jump_rate * self.run.maturity)}
