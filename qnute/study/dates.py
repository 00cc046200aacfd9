"""`expiry` and `valuation_date`, which become a `maturity` before any run is made."""

from collections.abc import Mapping
from typing import Any

from qnute.errors import InputError
from qnute.inputs.values import convert
from qnute.inputs.words import DAYS_A_YEAR
from qnute.registry import PARAMETERS
from qnute.study.settings import DATES

_RIVALS = {"expiry": "maturity", "maturity": "expiry"}


def inherits(case: Mapping[str, Any], name: str) -> bool:
    """Whether it takes this key from the top. An expiry overrides a maturity, and the reverse."""
    return name not in case and _RIVALS.get(name) not in case


def with_maturity(given: Mapping[str, Any]) -> dict[str, Any]:
    """The parameters alone, with the maturity that the dates give."""
    parameters = {name: value for name, value in given.items() if name not in DATES}
    if "expiry" not in given:
        return parameters
    expiry, start = given["expiry"], given.get("valuation_date")
    if start is None:
        raise InputError(
            "valuation_date: is missing, and expiry is counted from it. Today's date is never "
            "assumed, so give the date of the prices, such as valuation_date: 2026-12-18."
        )
    if expiry <= start:
        raise InputError(
            f"expiry: {expiry} is not after the valuation date, {start}. Correct one of them, or "
            "remove the case."
        )
    years = (expiry - start).days / DAYS_A_YEAR
    return parameters | {"maturity": convert(PARAMETERS["maturity"], years)}
