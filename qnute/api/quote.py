"""What `price` returns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, TypeAlias

import numpy as np

PerSpot: TypeAlias = Any  # a float for one spot, and an array of floats for many


@dataclass(frozen=True)
class Quote:
    """The first four come from the QNUTE state, the rest from the closed form.

    Each is a float for one spot, and an array for many. Theta is per year. What has no closed
    form is NaN.
    """

    price: PerSpot
    delta: PerSpot
    gamma: PerSpot
    theta: PerSpot
    exact_price: PerSpot
    exact_delta: PerSpot
    exact_gamma: PerSpot
    exact_theta: PerSpot


@dataclass(frozen=True)
class TwoAssetQuote(Quote):
    """`delta` and `gamma` are with respect to the first asset, and `delta_2` to the second."""

    delta_2: PerSpot
    exact_delta_2: PerSpot


def quote_of(summaries: Sequence[Mapping[str, Any]], *, many: bool) -> Quote:
    """From one run's summary for each spot."""
    kind = TwoAssetQuote if "delta_2" in summaries[0] else Quote
    columns = (
        [math.nan if row.get(item.name) is None else row[item.name] for row in summaries]
        for item in fields(kind)
    )
    return kind(*(np.array(column) if many else column[0] for column in columns))
