"""Keeping the norm unbiased when each step is taken from a reconstructed state.

A reconstruction's noise is rough, so a step damps it, and the growth ‖e^(hΔt)ψ̂‖ comes out too
small every time. A linear measure ⟨w, u⟩ has no such bias if the *witness* w is independent of
the noise. So the norm is set to keep ⟨w, u⟩ the same for the forecast and for the measurement
that follows it, with w made from counts that are older than both.
"""

import numpy as np

from qnute.types import State

# A witness that overlaps the state less than this would add more error than it removes.
_LEAST_OVERLAP = 0.5


def unbiasing(witness: State, *, forecast: State, measured: State) -> float:
    """The factor on a step's growth. The witness is the forecast before, moved on by the step."""
    expected, found = (abs(np.vdot(witness, state)) for state in (forecast, measured))
    return float(expected / found) if min(expected, found) > _LEAST_OVERLAP else 1.0
