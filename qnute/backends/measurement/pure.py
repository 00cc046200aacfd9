"""An observation that knows the state's amplitudes, exactly or up to shot noise."""

from dataclasses import dataclass

import numpy as np

from qnute.algebra.operator import Operator
from qnute.algorithm.fitting.damping import noise_damping
from qnute.algorithm.fitting.fit import Fit
from qnute.algorithm.fitting.systems import System, pure_system
from qnute.types import Array, Masks, State


@dataclass(frozen=True)
class PureObservation:
    state: State
    variances: Array | None = None  # of the amplitudes, unless they are exact

    @property
    def least_damping(self) -> float:
        return 0.0 if self.variances is None else noise_damping(float(self.variances.sum()))

    @property
    def is_reconstructed(self) -> bool:
        return self.variances is not None

    def entries(self, masks: Masks) -> Array:
        state = self.state
        return np.asarray(state[masks[:, None] ^ np.arange(len(state))] * state.conj())

    def regularised(self) -> "PureObservation":
        return self

    def expectation(self, operator: Operator) -> complex:
        return complex(np.vdot(self.state, operator @ self.state))

    def squared_growth(self, term: Operator, duration: float) -> float:
        """Without the two biases that a noise η on the amplitudes would add, step after step.

        ⟨h⟩ holds the decay ⟨η|h|η⟩ of noise that the real state does not have. And the real
        state is kicked by Δt·hη, which takes its share of the unit norm from the solution.
        """
        squared = 1 + 2 * duration * self.expectation(term).real
        if self.variances is None:
            return squared
        decay = 2 * duration * (term.bands[0].real @ self.variances)
        kick = duration**2 * np.sum(np.abs(term.bands) ** 2 * self.variances[term.columns])
        return float(squared + kick - decay)

    def system(self, fit: Fit, factor: float) -> System:
        return pure_system(fit.pool, self.state, factor * (fit.term @ self.state))

    def amplitudes(self) -> Array:
        return self.state

    def magnitudes(self) -> Array:
        return np.asarray(np.abs(self.state))
