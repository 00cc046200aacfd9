"""Choosing δ."""

import math

from qnute.algebra.pools import Pool
from qnute.algorithm.fitting.systems import SMALLEST_DAMPING, Solution, System

# The linear fit ignores an error of order ‖a‖². Minimising the linear residual squared plus
# a multiple of ‖a‖⁴ gives δ = BALANCE · ‖a‖², which needs nothing but S and b. Any value from
# 1 to 3 serves on the paper's contracts.
BALANCE = 2.0
FIRST_GUESS = 1e-3
# An estimate of S + Sᵀ for P strings is off by a few times √(P/shots) in norm, and smaller
# eigenvalues mean nothing. Margins from 4 to 8 serve at 100 to 10¹² shots.
NOISE_MARGIN = 6.0
# Rotations fitted to a state with the error η act on the real state, which they miss by about
# ‖a‖·‖η‖. So δ is kept above DAMPING_PER_ERROR·‖η‖^ERROR_POWER. Both were found by trial, at
# 10⁴ to 10¹⁰ shots on the paper's contracts; a factor of 2 either way changes little.
DAMPING_PER_ERROR, ERROR_POWER = 300.0, 1.5


def noise_damping(squared_error: float) -> float:
    return float(DAMPING_PER_ERROR * squared_error ** (ERROR_POWER / 2))


def noise_floor(pool: Pool, shots: int) -> float:
    """The eigenvalue of S + Sᵀ below which a direction is faded out."""
    return NOISE_MARGIN * math.sqrt(len(pool) / shots)


def balance(system: System, guess: float, least: float) -> tuple[Solution, float]:
    """Solve with δ ≈ BALANCE · ‖a(δ)‖². Returns the solution, and a better δ for next time.

    The last step's δ is nearly always close enough, so this costs about one solve.
    """
    damping = guess
    for _ in range(30):
        solution = system.solve(damping)
        wanted = max(BALANCE * solution.squared_size, least, SMALLEST_DAMPING)
        mismatch = math.log(wanted / damping)
        # ‖a‖² falls no faster than 1/δ², so half a step in log δ always converges.
        damping *= math.exp(mismatch / 2)
        if not abs(mismatch) > 0.25:
            break
    return solution, damping
