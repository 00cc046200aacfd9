"""The parameters and result columns of an option under Heston's model."""

from qnute.declarations import Parameter
from qnute.problems.black_scholes import parameters as one_asset
from qnute.problems.plane import CORRELATION

_LARGEST_VARIANCE = 4  # a volatility of 200%

PARAMETERS = (
    *one_asset.OF_CONTRACTS,
    one_asset.RATE,
    one_asset.DIVIDEND_YIELD,
    Parameter(
        "variance",
        0.04,
        "Today's variance per year: the square of the volatility.",
        aliases=("v0",),
        symbol="v₀",
        at_least=0,
        at_most=_LARGEST_VARIANCE,
    ),
    Parameter(
        "mean_reversion",
        1.5,
        "The rate per year at which the variance returns to `long_variance`.",
        aliases=("kappa", "κ"),
        symbol="κ",
        at_least=0,
        at_most=100,
    ),
    Parameter(
        "long_variance",
        0.04,
        "The variance's mean in the long run.",
        symbol="θ",
        at_least=0,
        at_most=_LARGEST_VARIANCE,
    ),
    Parameter(
        "vol_of_variance",
        0.3,
        "The variance v moves at random by this times √v, per √year.",
        aliases=("xi", "ξ"),
        symbol="ξ",
        at_least=0,
        at_most=5,
        percent=True,
    ),
    CORRELATION,
    one_asset.SMOOTHING,
)
COLUMNS = one_asset.AT_THE_SPOT
SECTIONS = {"contracts": one_asset.SECTIONS["contracts"]}
