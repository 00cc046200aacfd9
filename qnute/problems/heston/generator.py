"""Heston's equation as a sparse stencil, on prices x and variances y."""

from typing import Any

import numpy as np

from qnute.declarations import Parameters
from qnute.problems.heston.grid import mean_variance
from qnute.problems.plane import Differences, stencil
from qnute.types import Points

_FIVE_POINTS = np.arange(-2, 3)
_WIDEST_FIVE = 0.5  # as a share of their middle price; a quartic through wider ones swings


def generator(run: Parameters, x: Points, y: Points) -> Any:
    from scipy.sparse import diags_array, kron  # noqa: PLC0415 (slow to import)

    along_x, variance = Differences.along(x), y[:, None]
    carry = (run.rate - run.dividend_yield) * x
    second_order = stencil(
        along_x,
        _variance_differences(y),
        deviations=(np.sqrt(variance) * x, run.vol_of_variance * np.sqrt(variance)),
        correlation=run.correlation,
        drifts=(carry, run.mean_reversion * (run.long_variance - variance)),
        rate=run.rate,
    )
    # Near zero variance the drift carries a kink that nothing smooths, and three points blur it.
    return second_order + kron(
        diags_array(1.0 * (y < mean_variance(run))),
        diags_array(carry) @ _to_fourth_order(x, along_x.first),
    )


def _variance_differences(y: Points) -> Differences:
    """The slope at y = 0 is of second order too, as the variance may spend much time there."""
    plain = Differences.along(y)
    first = plain.first.tolil()
    first[[0]] = plain.first.tocsr()[[0]] - (y[1] - y[0]) / 2 * plain.second.tocsr()[[1]]
    return plain._replace(first=first.tocsr())


def _to_fourth_order(x: Points, slope: Any) -> Any:
    """What to add to a three-point slope to make it a five-point one, where cells are fine."""
    from scipy.sparse import csr_array, diags_array  # noqa: PLC0415 (slow to import)

    is_fine = np.pad(x[4:] - x[:-4] < _WIDEST_FIVE * x[2:-2], 2)
    rows = np.flatnonzero(is_fine)[:, None]
    columns = rows + _FIVE_POINTS
    spans = x[rows + 2] - x[rows - 2]
    powers = ((x[columns] - x[rows]) / spans)[:, :, None] ** np.arange(len(_FIVE_POINTS))
    weights = np.linalg.inv(powers)[:, 1] / spans
    places = rows.repeat(len(_FIVE_POINTS)), columns.ravel()
    return csr_array((weights.ravel(), places), slope.shape) - diags_array(1.0 * is_fine) @ slope
