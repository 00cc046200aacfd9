"""Turning what people write into a checked value."""

import math
import re
from collections.abc import Callable
from difflib import get_close_matches
from functools import cache
from numbers import Integral, Real
from typing import Annotated, Any, Literal

from qnute.declarations import Parameter
from qnute.errors import InputError
from qnute.inputs.cells.numbers import may_be_thousands, parse_number
from qnute.inputs.words import plain_word, shorten

LONGEST_NAME = 250

_UNSET = ("", "none", "null", "~", "auto", "automatic")
# What tells a path from a mistyped number: an ending such as .csv, or a name after a slash.
PATH_PATTERN = r"\w\.[A-Za-z]\w+$|[/\\][A-Za-z_]"

_PATH = re.compile(PATH_PATTERN)


def convert(key: Parameter, written: object) -> Any:
    """The value in the key's own type, or a path if the key may be a table."""
    text = written.strip() if isinstance(written, str) else None
    if key.optional and (written is None or (text is not None and text.lower() in _UNSET)):
        return None
    if key.table and text and _is_path(text):
        return text
    try:
        value = _validator(key)(_interpret(key, written, text))
    except (ValueError, OverflowError):  # pydantic's errors are ValueErrors
        shown = "an empty value" if written in (None, "") else shorten(written)
        raise InputError(
            f"{key.name}: {shown} is not allowed; give {allowed(key)}.{_hint(key, written)}"
        ) from None
    return value + 0.0 if key.kind is float else value  # −0.0 and 0.0 are one run


def allowed(key: Parameter) -> str:
    if key.choices:
        return "one of " + ", ".join(key.choices)
    if key.kind in (bool, str):
        return "true or false" if key.kind is bool else "a name"
    kind, form = ("a whole number", ",") if key.kind is int else ("a number", "g")
    ends = {"from": key.at_least, "to" if key.at_least is not None else "up to": key.at_most}
    return " ".join(
        [kind, *(f"{word} {end:{form}}" for word, end in ends.items() if end is not None)]
    )


def annotation(key: Parameter) -> Any:
    """The key's type and bounds, for pydantic."""
    from pydantic import Field  # noqa: PLC0415 (slow to import, and no job converts a value)

    if key.choices:
        return Literal[key.choices]
    if key.kind is str:
        return Annotated[str, Field(min_length=1, max_length=LONGEST_NAME)]
    bounds = Field(
        ge=key.at_least, le=key.at_most, allow_inf_nan=False if key.kind is float else None
    )
    return Annotated[key.kind, bounds]


def _is_path(text: str) -> bool:
    is_name = text.isprintable() and len(text) <= LONGEST_NAME
    return is_name and bool(_PATH.search(text)) and parse_number(text) is None


@cache
def _validator(key: Parameter) -> Callable[[object], Any]:
    from pydantic import TypeAdapter  # noqa: PLC0415

    return TypeAdapter(annotation(key)).validate_python


def _interpret(key: Parameter, written: object, text: str | None) -> object:
    if key.kind is bool:
        return written if text is None else text.lower()
    if isinstance(written, bool) or not (text is not None or isinstance(written, Real)):
        raise ValueError
    if key.kind is str:
        name = str(written).strip()
        if not name.isprintable():
            raise ValueError
        return plain_word(name) if key.choices else name
    if text is None:
        return int(written) if isinstance(written, Integral) else float(written)  # type: ignore[arg-type]
    number = parse_number(text)
    if number is None or (text.endswith("%") and not key.percent):
        raise ValueError
    if key.kind is int and may_be_thousands(text) and 1000 * number <= (key.at_most or math.inf):
        raise ValueError
    return int(number) if key.kind is int and number == int(number) else float(number)


def _hint(key: Parameter, written: object) -> str:
    text = str(written).strip()
    number = parse_number(text)
    if key.percent and number is not None and "%" not in text and 0.5 < abs(number) <= 300:
        return f" If you meant a percentage, write {text}% or {float(number) / 100:g}."
    if key.kind is int and may_be_thousands(text):
        return " Leave out the thousands separator."
    if "," in text and isinstance(written, str):
        return " Write a list as [2, 4], and a number with a decimal point and no separators."
    if key.table and isinstance(written, str) and text[:1].isalpha():
        return f" If it is the path of a table, write ./{text} or give it as {key.table}."
    nearest = get_close_matches(plain_word(text), key.choices, n=1)
    return f" Did you mean {nearest[0]}?" if nearest else ""
