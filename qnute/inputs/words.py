"""Names and values as people write and read them."""

import re

_SPELLINGS = {
    "bull_spread": "bull",
    "bear_spread": "bear",
    "butterfly_spread": "butterfly",
    "non_local": "nonlocal",
    "state_vector": "statevector",
    "logarithmic": "log",
}

DAYS_A_YEAR = 365


def plain_word(text: str) -> str:
    """`Bull Spread` as `bull`, `First-Order` as `first_order`."""
    word = re.sub(r"[\s_\-\N{EN DASH}]+", "_", text.strip().lower())
    return _SPELLINGS.get(word, word)


def format_value(value: object, unset: str = "None") -> str:
    """As a study file would have it. Different numbers never look alike."""
    if value is None:
        return unset
    if isinstance(value, bool):
        return str(value).lower()
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)


def shorten(value: object) -> str:
    text = format_value(value)
    return text if len(text) <= 60 else text[:57] + "..."
