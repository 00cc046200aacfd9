"""u_t = diffusion · (u_xx + u_yy) − drift · u_x − drift_y · u_y − decay · u, and its data."""

import math
from dataclasses import dataclass

import numpy as np

from qnute.algebra.operator import Operator
from qnute.algorithm.trust import TRUSTED_ERROR
from qnute.declarations import Parameters
from qnute.errors import InputError
from qnute.problems.files import read_table
from qnute.problems.pde.parameters import TABULATED
from qnute.problems.pde.profiles import PROFILES, Field, tabulated_initial, tabulated_profile
from qnute.problems.pde.sampling import Polyline, Profile, on_axis
from qnute.problems.space.interval import Interval
from qnute.problems.space.stencil import Stencil
from qnute.types import Array

_LEAST_DIFFUSION = 1e-9  # of its largest value, so that it has a reciprocal


@dataclass(frozen=True, kw_only=True)
class Equation:
    """Without its source. A coefficient is a number, or has a value at each point of x."""

    axes: tuple[Interval, ...]  # x, and perhaps y
    diffusion: Array | float
    drifts: tuple[Array | float, ...]  # along each axis
    decay: Array | float

    @property
    def is_uniform(self) -> bool:
        return not any(map(np.ndim, (self.diffusion, *self.drifts, self.decay)))

    @property
    def can_oscillate(self) -> bool:
        """Whether drift outweighs diffusion within some grid cell."""
        return any(
            np.any(np.abs(drift) * axis.gap > 2 * self.diffusion)
            for axis, drift in zip(self.axes, self.drifts, strict=True)
        )

    def generator(self) -> Operator:
        points, boundaries = zip(*((axis.points, axis.boundary) for axis in self.axes), strict=True)
        stencil = Stencil(points, self.decay, boundaries).along(0, self.diffusion, -self.drifts[0])
        for drift in self.drifts[1:]:
            # Multiplied last, as runs that magnify rounding must repeat to the last digit.
            below, above = stencil.neighbour_weights(1, 1.0, 0.0)
            stencil.linked(1, self.diffusion * below, self.diffusion * above).along(1, 0.0, -drift)
        return stencil.operator()


def axes_of(run: Parameters) -> tuple[Interval, ...]:
    y_qubits = run.qubits // 2 if run.dimensions == 2 else 0
    x_size = 1 << (run.qubits - y_qubits)
    x = Interval(name="x", boundary=run.boundary, low=run.x_min, high=run.x_max, size=x_size)
    if run.dimensions == 1:
        return (x,)
    y = Interval(
        name="y", boundary=run.boundary_y, low=run.y_min, high=run.y_max, size=1 << y_qubits
    )
    return x, y


def equation_of(run: Parameters) -> Equation:
    axes = axes_of(run)

    def coefficient(name: str) -> Array | float:
        profile = _tabulated(run, name, axes[0])
        if profile is None:
            return float(getattr(run, name))
        # A thin layer of diffusion does not act by its integral, so a mean would be no better.
        return profile(axes[0].positions) if name == "diffusion" else on_axis(profile, axes[0])

    return Equation(
        axes=axes,
        diffusion=coefficient("diffusion"),
        drifts=(coefficient("drift"), run.drift_y)[: len(axes)],
        decay=coefficient("decay"),
    )


def initial_of(run: Parameters, axes: tuple[Interval, ...]) -> Field:
    if "initial" in run.files:
        return tabulated_initial(read_table(run, "initial", profile=True), axes)[0]
    return Field([[PROFILES[run.initial]]] * len(axes))


def source_of(run: Parameters, x: Interval) -> Profile | None:
    return (lambda s: np.full_like(s, run.source)) if run.source else _tabulated(run, "source", x)


def unresolved_tables(run: Parameters, initial: Field, axes: tuple[Interval, ...]) -> list[str]:
    """The keys whose tables hold features that are too narrow for the grid, and large enough."""
    shares = {"initial": initial.missed_share(axes)}
    for name in TABULATED:
        profile = _tabulated(run, name, axes[0])
        if not isinstance(profile, Polyline):
            continue
        lines = [profile]
        if name == "diffusion" and (least := _LEAST_DIFFUSION * profile.values.max()):
            # A thin layer that hardly conducts shows only in the reciprocal.
            lines.append(Polyline(profile.knots, 1 / np.maximum(profile.values, least)))
        shares[name] = max(Field([[line]]).missed_share(axes[:1]) for line in lines)
    return [name for name, share in shares.items() if share > TRUSTED_ERROR]


def _tabulated(run: Parameters, name: str, x: Interval) -> Profile | None:
    """None if the coefficient is a number."""
    key = TABULATED[name]
    if key.table is None or key.table not in run.files:
        return None
    table = read_table(run, key.table, profile=True)
    profile = tabulated_profile(name, table, x)
    values = table[:, 1] if table.ndim == 2 else table
    least = -math.inf if key.at_least is None else key.at_least
    most = math.inf if key.at_most is None else key.at_most
    if (outside := values[(values < least) | (values > most)]).size:
        raise InputError(
            f"{name}: {getattr(run, key.table)} holds {outside[0]:g}, which is not allowed; give "
            f"numbers from {least:g} to {most:g}."
        )
    return profile
