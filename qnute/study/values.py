"""Turning what people write into a key's name and a checked value."""

import re
from difflib import get_close_matches
from functools import cache, lru_cache
from numbers import Integral, Real
from typing import Annotated, Any, Literal

from pydantic import Field, TypeAdapter, ValidationError

from qnute.errors import InputError
from qnute.inputs.numbers import may_be_thousands, parse_number
from qnute.study.declarations import Key
from qnute.study.parameters import PARAMETERS, SETTINGS
from qnute.study.spec import format_value

SECTIONS = ("cases", "exclude", "contracts", "curves", "operators")
LONGEST_NAME = 250

_UNSET = ("", "none", "null", "~", "auto", "automatic")
_SPELLINGS = {
    "bull_spread": "bull",
    "bear_spread": "bear",
    "butterfly_spread": "butterfly",
    "non_local": "nonlocal",
    "state_vector": "statevector",
    "logarithmic": "log",
}
_SYMBOLS = {alias: key.name for key in PARAMETERS.values() for alias in key.declared.aliases}
# The paper's N is 2ⁿ and its d is 2ᴰ, so the case of one letter is never guessed at.
_NAMES = {name: name for name in (*PARAMETERS, *SETTINGS, *SECTIONS)} | {
    alias.lower(): name for alias, name in _SYMBOLS.items() if len(alias) > 1
}
_SUGGESTIONS = _NAMES | {alias.lower(): f"{alias} ({name})" for alias, name in _SYMBOLS.items()}


def plain_word(text: str) -> str:
    """`Bull Spread` as `bull`, `First-Order` as `first_order`."""
    word = re.sub(r"[\s_\-\N{EN DASH}]+", "_", text.strip().lower())
    return _SPELLINGS.get(word, word)


def key_name(written: object) -> str:
    text = str(written).strip()
    if name := _SYMBOLS.get(text) or _NAMES.get(plain_word(text)):
        return name
    nearest = nearest_key(text)
    hint = f"Did you mean {nearest}?" if nearest else "See config/README.md."
    raise InputError(f"{shorten(written)} is not a known key. {hint}")


@lru_cache(maxsize=4096)  # the search for a sheet's header asks about the same cells repeatedly
def nearest_key(written: str, likeness: float = 0.6) -> str | None:
    nearest = get_close_matches(plain_word(written), _SUGGESTIONS, n=1, cutoff=likeness)
    return _SUGGESTIONS[nearest[0]] if nearest else None


def convert(key: Key, written: object) -> Any:
    """The value in the key's own type."""
    text = written.strip() if isinstance(written, str) else None
    if key.optional and (written is None or (text is not None and text.lower() in _UNSET)):
        return None
    try:
        value = _adapter(key).validate_python(_interpret(key, written, text))
    except (ValidationError, ValueError, OverflowError):
        shown = "an empty value" if written in (None, "") else shorten(written)
        raise InputError(
            f"{key.name}: {shown} is not allowed; give {allowed(key)}.{_hint(key, written)}"
        ) from None
    return value + 0.0 if key.kind is float else value  # −0.0 and 0.0 are one run


def allowed(key: Key) -> str:
    declared = key.declared
    if declared.choices:
        return "one of " + ", ".join(declared.choices)
    if key.kind in (bool, str):
        return "true or false" if key.kind is bool else "a name"
    if key.kind is int:
        return f"a whole number from {declared.at_least:,} to {declared.at_most:,}"
    return f"a number from {declared.at_least:g} to {declared.at_most:g}"


def annotation(key: Key) -> Any:
    """The key's type and bounds, for pydantic."""
    declared = key.declared
    if declared.choices:
        return Literal[declared.choices]
    if key.kind is str:
        return Annotated[str, Field(min_length=1, max_length=LONGEST_NAME)]
    bounds = Field(ge=declared.at_least, le=declared.at_most)
    return Annotated[key.kind, bounds]


def shorten(value: object) -> str:
    text = format_value(value)
    return text if len(text) <= 60 else text[:57] + "..."


@cache
def _adapter(key: Key) -> TypeAdapter[Any]:
    return TypeAdapter(annotation(key))


def _interpret(key: Key, written: object, text: str | None) -> object:
    if key.kind is bool:
        return written if text is None else text.lower()
    if isinstance(written, bool) or not (text is not None or isinstance(written, Real)):
        raise ValueError
    if key.kind is str:
        name = str(written).strip()
        if not name.isprintable():
            raise ValueError
        return plain_word(name) if key.declared.choices else name
    if text is None:
        return int(written) if isinstance(written, Integral) else float(written)  # type: ignore[arg-type]
    number = parse_number(text)
    if number is None or (text.endswith("%") and not key.declared.percent):
        raise ValueError
    if key.kind is int and may_be_thousands(text) and 1000 * number <= (key.declared.at_most or 0):
        raise ValueError
    return int(number) if key.kind is int and number == int(number) else float(number)


def _hint(key: Key, written: object) -> str:
    text = str(written).strip()
    number = parse_number(text)
    declared = key.declared
    if declared.percent and number is not None and "%" not in text and 0.5 < abs(number) <= 300:
        return f" If you meant a percentage, write {text}% or {float(number) / 100:g}."
    if key.kind is int and may_be_thousands(text):
        return " Leave out the thousands separator."
    if "," in text and isinstance(written, str):
        return " Write a list as [2, 4], and a number with a decimal point and no separators."
    nearest = get_close_matches(plain_word(text), declared.choices, n=1)
    return f" Did you mean {nearest[0]}?" if nearest else ""
