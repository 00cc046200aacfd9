"""A call or a put on the asset's continuous arithmetic mean. Run it with: qnute run options.yaml"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import exprel

from qnute.plugins import Leg, OneAsset, Stencil


class Asian(OneAsset):
    """The mean runs from today to maturity.

    A portfolio that sells off its shares bit by bit ends up worth that mean, which leaves an
    equation on one axis (Vecer, 2001). With that axis scaled to be today's asset price x, it is
    Black and Scholes's for a plain option on share(T) · x, under the local volatility
    σ · (1 − share(t) · x/K) at the time t from today.
    """

    name = "asian"

    def share(self, time: float) -> float:
        """∫ e^(−(r − q)s) ds / T, from 0 to this time."""
        carry = self.run.rate - self.run.dividend_yield
        return float(time * exprel(-carry * time) / self.run.maturity)

    @cached_property
    def legs(self) -> Sequence[Leg]:
        share = self.share(self.run.maturity)
        return [Leg(self.run.option, self.run.strike / share, weight=share)]

    def generator(self, axes: Sequence[np.ndarray], tau: float) -> Any:
        [x], run = axes, self.run
        # Where this is not positive the mean is sure to pass the strike, and the price is linear.
        left = np.maximum(1 - self.share(run.maturity - tau) * x / run.strike, 0)
        diffusion, drift = (run.volatility * left * x) ** 2 / 2, (run.rate - run.dividend_yield) * x
        return Stencil(axes, decay=run.rate).along(0, diffusion, drift).operator()

    @classmethod
    def faults(cls, run: Any) -> Iterable[str]:
        yield from super().faults(run)
        if run.option not in ("call", "put"):
            yield f"option: {run.option} is not built for problem: asian; give call or put."
