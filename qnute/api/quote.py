"""What `price` returns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

PerSpot: TypeAlias = Any  # a float for one spot, and an array of floats for many


@dataclass(frozen=True)
class Quote:
    """The first four come from the QNUTE state, the rest from the closed form.

    Each is a float for one spot, and an array for many. Theta is per year. What has no closed
    form is NaN.

    Attributes:
        assumed: The parameters that were not given, with the values that were used or chosen.
        readings: A sentence for each file, on how it was read.
        classical_help: "none", "reconstruction", "preparation" or "propagator", as in a study.
        comparison: Where the exact values come from: "closed form" or "sampled value".
    """

    price: PerSpot
    delta: PerSpot
    gamma: PerSpot
    theta: PerSpot
    exact_price: PerSpot
    exact_delta: PerSpot
    exact_gamma: PerSpot
    exact_theta: PerSpot

    if TYPE_CHECKING:  # no fields, so that a quote unpacks to its numbers alone
        assumed: Mapping[str, Any] = field(init=False)
        readings: Sequence[str] = field(init=False)
        classical_help: str = field(init=False)
        comparison: str = field(init=False)


@dataclass(frozen=True)
class TwoAssetQuote(Quote):
    """`delta` and `gamma` are with respect to the first asset, and `delta_2` to the second."""

    delta_2: PerSpot
    exact_delta_2: PerSpot


@dataclass(frozen=True)
class BasketQuote(TwoAssetQuote):
    """Gamma, theta and the deltas of absent assets are NaN. The exact values are sampled."""

    delta_3: PerSpot
    exact_delta_3: PerSpot
    delta_4: PerSpot
    exact_delta_4: PerSpot
    delta_5: PerSpot
    exact_delta_5: PerSpot
    sampling_error: PerSpot


def quote_of(summaries: Sequence[Mapping[str, Any]], *, many: bool, **notes: Any) -> Quote:
    """From one run's summary for each spot."""
    kinds: dict[str, type[Quote]] = {
        "sampling_error": BasketQuote,
        "delta_2": TwoAssetQuote,
        "price": Quote,
    }
    kind = next(kind for column, kind in kinds.items() if column in summaries[0])
    columns = (
        [math.nan if row.get(item.name) is None else row[item.name] for row in summaries]
        for item in fields(kind)
    )
    quote = kind(*(np.array(column) if many else column[0] for column in columns))
    vars(quote).update(notes, classical_help=summaries[0]["classical_help"])
    return quote
