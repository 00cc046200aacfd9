"""From a key as people write it to its one name."""

from difflib import get_close_matches
from functools import lru_cache

from qnute.errors import InputError
from qnute.inputs.words import plain_word, shorten
from qnute.registry import PARAMETERS, REGISTRY
from qnute.study.settings import DATES, SECTIONS, SETTINGS

# Names from other tools and papers, which mean too many things to be taken without asking.
_ALSO_CALLED = {
    **dict.fromkeys(("theta", "θ", "v_bar", "vbar"), "long_variance (Heston's θ)"),
    **dict.fromkeys(("vol_of_vol", "volvol", "sigma_v", "eta", "nu"), "vol_of_variance"),
    "beta": "elasticity",
}


def key_name(written: object) -> str:
    text = str(written).strip()
    symbols, names = _spellings(tuple(PARAMETERS))
    if name := symbols.get(text) or names.get(plain_word(text)):
        return name
    nearest = nearest_key(text)
    hint = f"Did you mean {nearest}?" if nearest else "See config/README.md."
    raise InputError(f"{shorten(written)} is not a known key. {hint}")


def nearest_key(written: str, likeness: float = 0.6) -> str | None:
    return _nearest(written, likeness, tuple(PARAMETERS))


@lru_cache(maxsize=4096)  # the search for a sheet's header asks about the same cells repeatedly
def _nearest(written: str, likeness: float, parameters: tuple[str, ...]) -> str | None:
    symbols, names = _spellings(parameters)
    suggestions = names | {alias.lower(): f"{alias} ({name})" for alias, name in symbols.items()}
    suggestions |= _ALSO_CALLED
    nearest = get_close_matches(plain_word(written), suggestions, n=1, cutoff=likeness)
    return suggestions[nearest[0]] if nearest else None


@lru_cache(maxsize=1)
def _spellings(parameters: tuple[str, ...]) -> tuple[dict[str, str], dict[str, str]]:
    """Those that must be written exactly, and those in which case does not matter."""
    symbols = {alias: name for name in parameters for alias in PARAMETERS[name].aliases}
    keys = (*parameters, *DATES, *SETTINGS, *SECTIONS, *REGISTRY.sections())
    names = {name: name for name in keys}
    # The paper's N is 2ⁿ and its d is 2ᴰ, so the case of one letter is never guessed at.
    return symbols, names | {
        alias.lower(): name for alias, name in symbols.items() if len(alias) > 1
    }
