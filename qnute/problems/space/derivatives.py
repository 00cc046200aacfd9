"""Derivatives at a point, from the polynomial through the nearest values on a grid."""

from collections.abc import Sequence

import numpy as np

from qnute.types import Array, Points, Values

_INTERPOLATION_POINTS = 6
_FINE_ENOUGH = 1024  # points


def polynomial_weights(offsets: Array) -> Array:
    """Row k weighs the values at these offsets into the k-th derivative at 0, for k up to 2.

    Further leading axes of `offsets` hold further sets of points.
    """
    count, width = offsets.shape[-1], np.ptp(offsets, axis=-1, keepdims=True)
    taylor = np.linalg.inv((offsets / width)[..., None] ** np.arange(count))
    # Two points, as beside a barrier, make a line.
    curvature = 2 * taylor[..., 2, :] / width**2 if count > 2 else np.zeros_like(offsets)
    return np.array([taylor[..., 0, :], taylor[..., 1, :] / width, curvature])


def derivative_at(
    axes: Sequence[Points],
    values: Values,
    point: Sequence[float],
    orders: Sequence[int] = (),
    *,
    power: float = 1.0,
) -> float:
    """Of these orders along the first axes. The polynomial is one in x to the `power`."""
    padded = [*orders, *[0] * len(axes)]
    for x, at, order in zip(axes, point, padded, strict=False):
        near = _nearest(x, at)
        weights = polynomial_weights(x[near] ** power - at**power)
        if power != 1:
            slope, curvature = power * at ** (power - 1), power * (power - 1) * at ** (power - 2)
            weights[1:] = slope * weights[1], slope**2 * weights[2] + curvature * weights[1]
        values = values.reshape(-1, len(x))[:, near] @ weights[order]
    return float(values.real.item())


def interpolated(x: Points, values: Array, places: Points) -> Array:
    """Along the last axis: cubic between the points, and linear beyond them."""
    near = np.clip(np.searchsorted(x, places) - 2, 0, len(x) - 4)[:, None] + np.arange(4)
    inside = np.clip(places, x[0], x[-1])
    cubic = (values[..., near] * polynomial_weights(x[near] - inside[:, None])[0]).sum(axis=-1)
    first = np.where(places < x[0], 0, len(x) - 2)
    slope = (values[..., first + 1] - values[..., first]) / (x[first + 1] - x[first])
    return np.asarray(cubic + slope * (places - inside))


def _nearest(x: Points, at: float) -> Array:
    # On a very fine grid, neighbours differ by little more than their errors.
    usable = np.arange(0, len(x), max(1, len(x) // _FINE_ENOUGH))
    count = min(_INTERPOLATION_POINTS, len(usable))
    first = int(np.clip(np.searchsorted(x[usable], at) - count // 2, 0, len(usable) - count))
    return usable[first : first + count]
