"""The parameters and result columns of a basket."""

from dataclasses import replace

from qnute.declarations import Condition, Parameter
from qnute.problems.options import parameters as shared
from qnute.problems.options.basket.terms import LISTS, MOST_ASSETS


def _unless_the_market_has(entry: str) -> Condition:
    return Condition(
        f"no market gives {entry}", lambda run: entry not in run.definitions.get("market", {})
    )


OF_EACH_ASSET = {key.name: key for key in (shared.SPOT, shared.VOLATILITY, shared.DIVIDEND_YIELD)}
PARAMETERS = (
    shared.OPTION,
    replace(shared.STRIKE, at_least=-shared.PRICE["at_most"]),
    Parameter(
        "assets",
        2,
        "How many assets a basket has. They are alike, with weights that sum to 1, unless a "
        "`market` says otherwise.",
        at_least=2,
        at_most=MOST_ASSETS,
    ),
    Parameter("market", None, "A name from `markets`.", kind=str),
    shared.RATE,
    *(OF_EACH_ASSET[key].when(_unless_the_market_has(entry)) for entry, key in LISTS.items()),
    shared.CORRELATION.when(_unless_the_market_has("correlation")),
    shared.WALLS,
)
SECTIONS = {
    "markets": "Named sets of assets, each with `spots` and any of `volatilities`, "
    "`dividend_yields`, `weights` and `correlation`."
}
DELTAS = ["delta", *(f"delta_{number}" for number in range(2, MOST_ASSETS + 1))]
COLUMNS = shared.AT_THE_SPOT | {
    name: meaning
    for number, delta in enumerate(DELTAS[1:], 2)
    for name, meaning in {
        delta: f"The delta with respect to asset {number}.",
        f"exact_{delta}": "Its closed form, or for a basket its sampled value.",
    }.items()
}
COLUMNS["sampling_error"] = "The standard error of a basket's `exact_price`, which is sampled."
