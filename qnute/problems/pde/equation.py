"""u_t = diffusion · (u_xx + u_yy) − drift · u_x − drift_y · u_y − decay · u, on a grid."""

from dataclasses import dataclass

import numpy as np

from qnute.algebra.operator import Operator
from qnute.problems.pde.axis import Axis
from qnute.types import Array


@dataclass(frozen=True, kw_only=True)
class Equation:
    """Without its source. A coefficient is a number, or has a value at each point of x."""

    axes: tuple[Axis, ...]  # x, and perhaps y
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
        x = self.axes[0]
        along_x = x.generator(self.diffusion, self.drifts[0], self.decay)
        if len(self.axes) == 1:
            return along_x
        y, ones = self.axes[1], np.ones(x.size)
        # The point (i, j) has the index i + j · x.size.
        line_starts, along_line = x.size * np.arange(y.size)[:, None], np.arange(x.size)[:, None]
        rows, columns, values = entries(along_x)
        terms = [(rows + line_starts, columns + line_starts, np.tile(values, y.size))]
        for factor, along_y in (
            (self.diffusion * ones, y.generator(1.0, 0.0, 0.0)),
            (ones, y.generator(0.0, self.drifts[1], 0.0)),
        ):
            rows, columns, values = entries(along_y)
            terms.append(
                (
                    along_line + x.size * rows,
                    along_line + x.size * columns,
                    np.outer(factor, values),
                )
            )
        rows, columns, values = (
            np.concatenate(parts, axis=None) for parts in zip(*terms, strict=True)
        )
        return Operator.from_entries(rows, columns, values, x.size * y.size)


def entries(operator: Operator) -> tuple[Array, Array, Array]:
    """The rows, columns and values of those that are not zero, without loading SciPy."""
    band, rows = np.nonzero(operator.bands)
    return rows, rows ^ operator.masks[band], operator.bands[band, rows]
