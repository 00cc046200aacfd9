"""The markets that a study defines."""

from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import numpy as np

from qnute.declarations import Parameter
from qnute.errors import InputError
from qnute.inputs.cells.numbers import parse_number
from qnute.inputs.values import convert
from qnute.inputs.words import plain_word
from qnute.problems.options.basket.parameters import OF_EACH_ASSET
from qnute.problems.options.basket.terms import LISTS, MOST_ASSETS
from qnute.problems.options.parameters import CORRELATION
from qnute.problems.parameters import COEFFICIENT

_KEYS = {
    **{name: replace(OF_EACH_ASSET[key], name=name, required=True) for name, key in LISTS.items()},
    "weights": Parameter("weights", 1.0, percent=True, **COEFFICIENT),
    "correlation": CORRELATION,
}


def market_in(content: object) -> dict[str, Any]:
    """A single number stands for every asset, or every pair of them."""
    if not isinstance(content, dict):
        raise InputError(
            "expected a mapping, such as {spots: [100, 90], volatilities: [20%, 30%]}."
        )
    written = {plain_word(str(name)): value for name, value in content.items()}
    if len(written) < len(content):
        raise InputError("a key of a market is given twice. Keep one.")
    for name in written.keys() - _KEYS.keys():
        hint = "".join(f" Did you mean {it}?" for it in get_close_matches(name, _KEYS, n=1))
        raise InputError(f"{name} is not a key of a market; use {', '.join(_KEYS)}.{hint}")
    market = {name: _numbers(_KEYS[name], value) for name, value in written.items()}
    count = len(spots) if isinstance(spots := market.get("spots"), list) else 0
    if not 2 <= count <= MOST_ASSETS:
        raise InputError(f"spots: give a list of 2 to {MOST_ASSETS} prices, one for each asset.")
    for name, values in market.items():
        if isinstance(values, list):
            _check_shape(name, values, count)
    if not np.any(market.get("weights", 1)):
        raise InputError("weights: are all 0. Give at least one asset a weight.")
    return market


def _numbers(key: Parameter, written: Any) -> Any:
    is_list = isinstance(written, list | tuple) or np.ndim(written) > 0
    if is_list:
        return [_numbers(key, item) for item in written]
    # A correlation matrix that a program worked out may hold 1.0000000000000002.
    number = parse_number(str(written)) if key is CORRELATION else None
    return convert(key, written if number is None or abs(number) > 2 else round(float(number), 13))


def _check_shape(name: str, values: list[Any], count: int) -> None:
    shape = np.array(values, dtype=object).shape
    is_nested = any(isinstance(item, list) for item in values)
    if name != "correlation":
        if is_nested:
            raise InputError(f"{name}: holds a list within a list. Give one number for each asset.")
        if shape != (count,):
            raise InputError(
                f"{name}: has {len(values)} entries, but spots has {count}. Give one number for "
                "each asset, or one for all."
            )
        return
    if shape != (count, count) or any(isinstance(it, list) for row in values for it in row):
        raise InputError(
            f"correlation: is not a matrix of {count} rows of {count}, one for each of the spots. "
            "Give all of it, or one number for every pair."
        )
    matrix = np.array(values)
    for row, column in np.argwhere(np.abs(matrix - np.where(np.eye(count), 1, matrix.T)) > 1e-12):
        raise InputError(
            f"correlation: row {row + 1}, column {column + 1} holds {matrix[row, column]:g}. Give "
            "a symmetric matrix with ones on its diagonal."
        )
