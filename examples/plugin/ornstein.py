"""A plug-in that adds a problem and a method. Run it with: qnute run study.yaml"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from qnute.plugins import Method, Move, Parameter, Piece, Problem


class OrnsteinUhlenbeck(Problem):
    """The density of a particle on a spring, in a heat bath: p_t = k (x p)_x + ½ p_xx."""

    name = "ornstein_uhlenbeck"
    parameters = (Parameter("stiffness", 1.0, "The spring's k.", at_least=0.1, at_most=10),)
    columns = {"mean_position": "The mean of x at the last step."}

    def build(self) -> Any:
        k, size = self.run.stiffness, 2**self.run.qubits
        x, gap = np.linspace(-5, 5, size, retstep=True)
        right, left = np.eye(size, k=1), np.eye(size, k=-1)
        slope, curvature = (right - left) / (2 * gap), (right + left - 2 * np.eye(size)) / gap**2

        def exact(times: np.ndarray) -> np.ndarray:
            """A Gaussian that starts at x = 1, with one row for each time."""
            decay = np.exp(-k * times)[:, None]
            variance = 0.25 * decay**2 + (1 - decay**2) / (2 * k)
            bell = np.exp(-((x - decay) ** 2) / (2 * variance))
            return np.asarray(bell / np.sqrt(2 * np.pi * variance))

        return self.discretised(
            axes={"Position x": x},
            generator=k * slope * x + curvature / 2,
            initial=exact(np.zeros(1))[0],
            exact=exact,
        )

    def score(self, last: Mapping[str, np.ndarray]) -> dict[str, float]:
        return {"mean_position": last["x"] @ last["value"] / last["value"].sum()}


class Sparse(Method):
    """Reads the state, steps it classically, and prepares only its large amplitudes."""

    name = "sparse"
    parameters = (
        Parameter("cutoff", 1e-3, "Amplitudes below this are dropped.", at_least=0, at_most=0.1),
        "stepper",  # shared with the built-in methods
    )

    def move(self, piece: Piece) -> Move:
        state = self.backend.observe().amplitudes()
        moved = self.stepper.advance(piece, state)
        kept = np.where(np.abs(moved) < self.run.cutoff, 0, moved)
        self.backend.prepare(kept)
        return Move(growth=float(np.linalg.norm(kept)))
