"""Choosing δ."""

import math

from qnute.algorithm.pools import Pool
from qnute.algorithm.systems import SMALLEST_DAMPING, Solution, System

# The linear fit ignores an error of order ‖a‖². Minimising the linear residual squared plus
# a multiple of ‖a‖⁴ gives δ = BALANCE · ‖a‖², which needs nothing but S and b. Any value from
# 1 to 3 serves on the paper's contracts.
BALANCE = 2.0
FIRST_GUESS = 1e-3
# An estimate of S + Sᵀ for P strings is off by a few times noise · √P in norm, and smaller
# eigenvalues mean nothing. Margins from 4 to 8 serve at 100 to 10⁶ shots.
NOISE_MARGIN = 6.0


def noise_floor(pool: Pool, noise: float) -> float:
    return NOISE_MARGIN * noise * math.sqrt(len(pool))


def balance(system: System, guess: float) -> tuple[Solution, float]:
    """Solve with δ ≈ BALANCE · ‖a(δ)‖². Returns the solution, and a better δ for next time.

    The last step's δ is nearly always close enough, so this costs about one solve.
    """
    damping = guess
    for _ in range(30):
        solution = system.solve(damping)
        wanted = max(BALANCE * solution.squared_size, SMALLEST_DAMPING)
        mismatch = math.log(wanted / damping)
        # ‖a‖² falls no faster than 1/δ², so half a step in log δ always converges.
        damping *= math.exp(mismatch / 2)
        if not abs(mismatch) > 0.25:
            break
    return solution, damping
