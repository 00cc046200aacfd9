"""The parameters and result columns of an option on two assets."""

from dataclasses import replace

from qnute.declarations import Parameter
from qnute.problems.black_scholes import parameters as one_asset
from qnute.problems.plane import CORRELATION

AUTOMATIC_CONTRACT = "basket_call"
PRICE_WITHOUT_A_STRIKE = one_asset.STRIKE.default  # where the grid lies if there is no spot either


def _of_second_asset(key: Parameter, description: str, symbol: str | None = None) -> Parameter:
    return replace(key, name=f"{key.name}_2", description=description, aliases=(), symbol=symbol)


PARAMETERS = (
    one_asset.OPTION,
    replace(one_asset.STRIKE, at_least=0),  # a spread with a strike of 0 is an exchange
    one_asset.SPOT,
    replace(
        _of_second_asset(one_asset.SPOT, "Today's price of the second asset. Automatic: `spot`."),
        unset="auto",
    ),
    one_asset.RATE,
    one_asset.VOLATILITY,
    _of_second_asset(one_asset.VOLATILITY, "The second asset's volatility.", "σ₂"),
    one_asset.DIVIDEND_YIELD,
    _of_second_asset(one_asset.DIVIDEND_YIELD, "The second asset's dividend yield.", "q₂"),
    CORRELATION,
    one_asset.SMOOTHING,
)
COLUMNS = one_asset.AT_THE_SPOT | {
    "delta_2": "The delta with respect to the second asset.",
    "exact_delta_2": "Its closed form.",
}
