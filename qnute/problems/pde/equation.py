"""u_t = diffusion · u_xx − drift · u_x − decay · u, in one dimension."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from qnute.algebra.operator import Operator
from qnute.errors import InputError
from qnute.problems.model import Curve
from qnute.problems.stencil import linear_boundary_generator
from qnute.types import Array, Points, Times

Profile = Callable[[Array], Array]  # of s = (x − x_min) / (x_max − x_min)

PROFILES: dict[str, Profile] = {
    "sine": lambda s: np.sin(np.pi * s),
    "gaussian": lambda s: np.exp(-50 * (s - 0.5) ** 2),
    "triangle": lambda s: 1 - np.abs(2 * s - 1),
    "box": lambda s: np.heaviside(0.25 - np.abs(s - 0.5), 0.5),
}

# Samples from which the Fourier coefficients are taken.
_FINE = 1 << 16
# Beyond this Péclet number the Dirichlet series loses too many digits to cancellation.
_LARGEST_PECLET = 30.0


@dataclass(frozen=True, kw_only=True)
class Equation:
    diffusion: float
    drift: float
    decay: float
    boundary: str
    x_min: float
    x_max: float

    @property
    def length(self) -> float:
        return self.x_max - self.x_min

    def positions(self, size: int) -> Array:
        """The grid as s. Points whose values the boundaries dictate are left out."""
        if self.boundary == "dirichlet":
            return np.arange(1, size + 1) / (size + 1)
        return np.linspace(0, 1, size, endpoint=self.boundary == "linear")

    def generator(self, x: Points) -> Operator:
        ones, gap = np.ones(len(x)), x[1] - x[0]
        if self.boundary == "linear":
            return linear_boundary_generator(
                x, self.diffusion * ones, -self.drift * ones, self.decay
            )
        spread, push = self.diffusion / gap**2, self.drift / (2 * gap)
        below, above = (spread + push) * ones, (spread - push) * ones
        if self.boundary == "dirichlet":
            below[0] = above[-1] = 0
        return Operator.from_diagonals(below, -(2 * spread + self.decay) * ones, above)


def tabulated_profile(table: Array, equation: Equation, qubits: int) -> Profile:
    """Straight lines through a table of x and u, or of u alone at the grid points."""
    size = 1 << qubits
    if not np.iscomplexobj(table) and table.shape == (size,):
        positions, values = equation.positions(size), table
        if equation.boundary != "linear":
            end = values[0] if equation.boundary == "periodic" else 0.0
            inner = positions > 0
            positions, values = np.r_[0, positions[inner], 1], np.r_[end, values[inner], end]
        return lambda s: np.interp(s, positions, values)
    if np.iscomplexobj(table) or table.shape[1:] != (2,):
        raise InputError(
            f"initial: the table has shape {table.shape}. Give two real columns, x and u, or "
            f"one column with the {size} values at the grid points."
        )
    x, values = table[np.argsort(table[:, 0], kind="stable")].T
    if (crowded := x[2:][x[2:] == x[:-2]]).size:
        raise InputError(
            f"initial: the table gives x = {crowded[0]:g} more than twice, and a jump needs only "
            "two values. If its commas are decimal commas, write decimal points."
        )
    positions, grid = (x - equation.x_min) / equation.length, equation.positions(size)
    if positions[0] > grid[0] + 1e-6 or positions[-1] < grid[-1] - 1e-6:
        raise InputError(
            f"initial: the table covers x from {x[0]:g} to {x[-1]:g}, less than the domain from "
            f"{equation.x_min:g} to {equation.x_max:g}. Extend it, or set x_min and x_max."
        )
    return lambda s: np.interp(s, positions, values)


def fourier_series(equation: Equation, profile: Profile, positions: Array) -> Curve | None:
    """The continuous problem's solution at the grid points, where it has a series."""
    spread, speed = equation.diffusion / equation.length**2, equation.drift / equation.length
    dirichlet = equation.boundary == "dirichlet"
    if equation.boundary == "linear" or (dirichlet and not abs(speed) < _LARGEST_PECLET * spread):
        return None
    # With walls, u = e^(tilt·s − speed·tilt·t/2) · w takes out the drift, and the odd
    # extension of w has period 2.
    tilt = speed / (2 * spread) if dirichlet else 0.0
    period, cells = (2, 2 * len(positions) + 2) if dirichlet else (1, len(positions))
    decay = equation.decay + speed * tilt / 2

    def solution(times: Times) -> Array:
        fine = (np.arange(_FINE) + 0.5) / _FINE
        samples = profile(fine) * np.exp(-tilt * fine)
        if dirichlet:
            samples = np.concatenate([samples, -samples[::-1]])
        modes = np.rint(np.fft.fftfreq(len(samples)) * len(samples)).astype(int)
        wavenumbers = 2 * np.pi * modes / period
        weights = np.fft.fft(samples, norm="forward") * np.exp(-0.5j * wavenumbers / _FINE)
        damping = spread * wavenumbers**2
        rates = -damping - decay - (0 if dirichlet else 1j * speed * wavenumbers)
        rows = []
        for time in times:
            # Modes far below the slowest are dropped, and so is an odd function's mean.
            alive = ((damping - damping[1]) * time < 50) & ((modes != 0) | (not dirichlet))
            # Those that agree at the grid points are added up before the transform.
            folded = np.zeros(cells, dtype=complex)
            np.add.at(folded, modes[alive] % cells, weights[alive] * np.exp(rates[alive] * time))
            values = np.fft.ifft(folded, norm="forward").real[int(dirichlet) :][: len(positions)]
            rows.append(values * np.exp(tilt * positions) if time else profile(positions))
        return np.array(rows)

    return solution
