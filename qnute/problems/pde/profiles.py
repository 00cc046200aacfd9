"""Functions on the domain: those with a name, and those that a table gives."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from qnute.errors import InputError
from qnute.problems.pde.sampling import Polyline, Profile, Samples, faithful
from qnute.problems.space.interval import Interval
from qnute.types import Array

PROFILES: dict[str, Profile] = {
    "sine": lambda s: np.sin(np.pi * s),
    "gaussian": lambda s: np.exp(-50 * (s - 0.5) ** 2),
    "triangle": lambda s: 1 - np.abs(2 * s - 1),
    "box": lambda s: np.heaviside(0.25 - np.abs(s - 0.5), 0.5),
    "uniform": np.ones_like,
    "zero": np.zeros_like,
}

# A table may end this far short of the grid, as a share of the axis: its x may be rounded.
_SHORTFALL = 1e-6
# Singular values this far below the largest are rounding.
_ROUNDING = 1e-15


@dataclass(frozen=True)
class Field:
    """A sum of products, such as f₁(x)g₁(y) + f₂(x)g₂(y), which a series can take axis by axis."""

    factors: Sequence[Sequence[Profile]]  # for each axis, its factor of each product

    @classmethod
    def along_x(cls, profile: Profile, axes: Sequence[Interval]) -> "Field":
        """The same for every y."""
        return cls([[profile], [PROFILES["uniform"]]][: len(axes)])

    def on_grid(self, axes: Sequence[Interval]) -> Array:
        return sum_of_products([faithful(*each) for each in self._sampled(axes)])

    def missed_share(self, axes: Sequence[Interval]) -> float:
        """Of its size, what lies in features too narrow for the grid along some axis."""
        shares = [0.0]
        for samples, weights in self._sampled(axes):
            if size := weights @ [each.size for each in samples]:
                shares.append(weights @ [each.missed for each in samples] / size)
        return float(max(shares))

    def _sampled(self, axes: Sequence[Interval]) -> list[tuple[list[Samples], Array]]:
        """Each axis's factors, and their weights: the sizes of their partners on the other."""
        samples = [
            [Samples.of(profile, axis) for profile in profiles]
            for axis, profiles in zip(axes, self.factors, strict=True)
        ]
        if len(axes) == 1:
            return [(samples[0], np.ones(len(samples[0])))]
        sizes = [np.array([each.size for each in factors]) for factors in samples]
        return list(zip(samples, reversed(sizes), strict=True))


def sum_of_products(factors: Sequence[Array]) -> Array:
    """At every point, x running fastest. Each axis has a row a point and a column a product."""
    if len(factors) == 1:
        return np.asarray(factors[0].sum(axis=1))
    return np.asarray(factors[1] @ factors[0].T).ravel()


def tabulated_profile(name: str, table: Array, axis: Interval) -> Profile:
    """Straight lines through a table of x and values, or of values alone at the grid points."""
    is_initial = name == "initial"
    if not np.iscomplexobj(table) and table.shape == (axis.size,):
        return _through_grid_values(table, axis, obeys_walls=is_initial)
    if np.iscomplexobj(table) or table.shape[1:] != (2,):
        raise InputError(
            f"{name}: the table has shape {table.shape}. Give two real columns, x and "
            f"{'u' if is_initial else name}, or one column with the {axis.size} values at the "
            "grid points."
        )
    x, values = table[np.argsort(table[:, 0], kind="stable")].T
    if (crowded := x[2:][x[2:] == x[:-2]]).size:
        raise InputError(
            f"{name}: the table gives x = {crowded[0]:g} more than twice, and a jump needs only "
            "two values. If its commas are decimal commas, write decimal points."
        )
    return _through_points(values, name=name, points=x, axis=axis)


def tabulated_initial(table: Array, axes: Sequence[Interval]) -> tuple[Field, str]:
    """With what the table's layout was taken to mean, if that needs saying."""
    if len(axes) == 1:
        return Field.along_x(tabulated_profile("initial", table, axes[0]), axes), ""
    x, y = axes
    # An axis has at least four points, so the width alone tells the layouts apart.
    if not np.iscomplexobj(table):
        if table.shape[1:] == (2,):
            profile = tabulated_profile("initial", table, x)
            return Field.along_x(profile, axes), "u is the same for every y"
        if table.shape[1:] == (3,):
            return _lattice(table, x, y), "its columns give x, y and u"
        if table.shape in ((y.size, x.size), (y.size * x.size,)):
            lines = [partial(_through_grid_values, axis=axis, obeys_walls=True) for axis in axes]
            order = "x running fastest" if table.ndim == 1 else "a row for each y, the lowest first"
            field = _separated(table.reshape(y.size, x.size), *lines)
            return field, f"it holds u at the grid points, with {order}"
    raise InputError(
        f"initial: the table has shape {table.shape}. Give three real columns, x, y and u; or "
        f"two, x and u; or the values at the grid points, as {y.size} rows of {x.size} or as one "
        "column."
    )


def _lattice(table: Array, x: Interval, y: Interval) -> Field:
    """From rows of x, y and u in any order, which pair each x with each y."""
    xs, column = np.unique(table[:, 0], return_inverse=True)
    ys, row = np.unique(table[:, 1], return_inverse=True)
    cells, counts = np.unique(row * len(xs) + column, return_counts=True)

    def refusal(cell: int | np.integer, fault: str) -> InputError:
        return InputError(
            f"initial: the table {fault} at x = {xs[cell % len(xs)]:g}, y = "
            f"{ys[cell // len(xs)]:g}. Give one row for each pair of its x and its y, in the "
            "columns x, y and u."
        )

    if counts.max() > 1:
        raise refusal(cells[counts.argmax()], "has more than one value")
    if len(cells) < len(xs) * len(ys):
        raise refusal(np.count_nonzero(cells == np.arange(len(cells))), "has no value")
    values = np.empty((len(ys), len(xs)))
    values[row, column] = table[:, 2]
    return _separated(
        values,
        partial(_through_points, name="initial", points=xs, axis=x),
        partial(_through_points, name="initial", points=ys, axis=y),
    )


def _separated(
    values: Array, along_x: Callable[[Array], Profile], along_y: Callable[[Array], Profile]
) -> Field:
    """Bilinear interpolation of a matrix, as the fewest products that make it up."""
    of_y, sizes, of_x = np.linalg.svd(values, full_matrices=False)
    kept = range(max(1, int(np.count_nonzero(sizes > _ROUNDING * sizes[0]))))
    return Field(
        [[along_x(sizes[at] * of_x[at]) for at in kept], [along_y(of_y[:, at]) for at in kept]]
    )


def _through_points(values: Array, name: str, points: Array, axis: Interval) -> Profile:
    positions, grid = (points - axis.low) / axis.length, axis.positions
    if positions[0] > grid[0] + _SHORTFALL or positions[-1] < grid[-1] - _SHORTFALL:
        raise InputError(
            f"{name}: the table covers {axis.name} from {points[0]:g} to {points[-1]:g}, less "
            f"than the domain from {axis.low:g} to {axis.high:g}. Extend it, or set "
            f"{axis.name}_min and {axis.name}_max."
        )
    return Polyline(positions, values)


def _through_grid_values(values: Array, axis: Interval, obeys_walls: bool) -> Profile:
    """Beyond the outermost points it stays level, unless the boundary says otherwise."""
    positions = axis.positions
    if axis.boundary == "periodic":
        positions, values = np.r_[positions, 1], np.r_[values, values[0]]
    elif axis.boundary == "dirichlet" and obeys_walls:
        positions, values = np.r_[0, positions, 1], np.r_[0, values, 0]
    return lambda s: np.interp(s, positions, values)
