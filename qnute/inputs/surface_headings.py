"""What a surface's headings and titles say that its prices, its times and its values are."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from qnute.errors import InputError
from qnute.inputs.cells import units
from qnute.inputs.cells.units import MONEYNESS, SHARES, TIMES, Unit, says, unit_in, without

ROLES = {
    "volatility": rf"{units.VARIANCE}|{units.VOLATILITY}|implied",
    "time": "|".join(
        [r"t|ttm|tau|τ|times?|maturity|maturities|expiry|expiries|expiration|tenors?|terms?"]
        + [unit.spellings for unit in TIMES]
        + [units.TRADING_DAYS]
    ),
    "price": rf"{MONEYNESS}|[sxk]|prices?|spots?|strikes?|asset|underlying|level|deltas?|δ",
}
# Where several columns could have a role, these names come before the others.
PLAIN_NAMES = (
    r"(local)?(vol|volatility)|sigma|σ|lv|t|times?|(year|month|week|day)s?|maturity|maturities"
    r"|expiry|tenor|[sxk]|prices?|spots?|strikes?|asset|underlying|level"
)
_OF_THE_SPOT = r"(%|pct|percent(age)?|shares?|fractions?|multiples?) (of (the )?)?(spot|atm)"
_RELATIVE = rf"{MONEYNESS}|{_OF_THE_SPOT}"
_LOG = r"log\w*|ln"
_LOG_OF_THE_SPOT = r"(log|ln) (k|s|x|strike) / (s|spot)"
_IMPLIED = r"implied\w*|ivs?|ivols?|impl?(vol\w*)?|(black|black scholes|bs) vol\w*"
_LOCAL = r"local\w*|loc vol|lv|dupire"
_OTHER_AXES = {
    r"deltas?|δ": "delta",
    r"forwards?|fwd|atmf|(k|x|strike) / f": "a share of the forward price",
    r"(s|spot) / (k|strike)": "the spot over the strike",
    r"standardi[sz]ed|normali[sz]ed|std|deviations?": "a standardised price",
}
_OTHER_VALUES = {
    r"total|integrated|cumulative": "total variances",
    r"normal|bachelier": "normal volatilities",
    r"% (\^ 2|²)": "squared percentages",
}
# Of all that a title may mention, these describe the axis of prices.
_AXIS_IN_A_TITLE = (
    rf"((forward|fwd|{_LOG}|standardi[sz]ed|normali[sz]ed) )*({_RELATIVE})( (k / [sf]|{_LOG}))*"
    r"|(by|vs|x|and) deltas?|% of (the )?(forward|fwd)"
)
_BY_PRICE = "Give asset prices, or head the axis K/S for shares of the spot."


@dataclass(frozen=True)
class Meaning:
    time_unit: Unit
    is_relative: bool  # whether prices are shares of the spot
    is_logarithmic: bool
    price_unit: Unit | None
    is_variance: bool
    is_implied: bool
    value_unit: Unit | None


def roles_in(heading: str) -> list[str]:
    """In the order in which it names them."""
    return [role for role, _ in _phrases(heading)]


def about_each_role(corner: str) -> dict[str, str]:
    """`Vol (%) by K/S and days` as what it says about the values, the prices and the times."""
    said = dict.fromkeys(ROLES, "")
    for role, phrase in _phrases(corner):
        said[role] += f" {phrase}"
    # No time is a percentage, and neither of these is said of anything else.
    shares = "|".join(unit.spellings for unit in SHARES)
    if not says(corner, _OF_THE_SPOT) and (not roles_in(corner) or says(said["time"], shares)):
        said["volatility"] += " " + " ".join(
            re.findall(units.whole(shares), units.words_of(corner))
        )
    said["price"] += " " + " ".join(re.findall(units.whole(_LOG), units.words_of(corner)))
    return said


def meaning_of(headings: dict[str, str], titles: Sequence[str]) -> Meaning:
    """`headings` has one for each role. Titles fill in what those leave open."""
    time, price, value = headings["time"], headings["price"], headings["volatility"]
    for title in titles:
        is_heading = all(_is_heading(cell) for cell in re.split(r"[,;\t]", title))
        said = about_each_role(title) if is_heading else _said_in(title)
        time += f" {said['time']}" * (not unit_in(time, TIMES))
        price += f" {said['price']}"
        if says(value, f"{units.VOLATILITY}|{units.VARIANCE}"):
            said["volatility"] = without(said["volatility"], units.VARIANCE)
        value += f" / {said['volatility']}"
    _refuse_other_meanings(price, value)
    price_unit = unit_in(price, SHARES) or unit_in(price, units.MULTIPLES)
    if price_unit in units.MULTIPLES:
        raise InputError(f"its prices are in {price_unit.name}. Give them in the spot's unit.")
    return Meaning(
        time_unit=unit_in(time, TIMES) or units.YEARS,
        is_relative=says(price, _RELATIVE) or price_unit not in (None, units.FRACTIONS),
        is_logarithmic=says(price, _LOG),
        price_unit=price_unit,
        is_variance=says(value, f"{units.VARIANCE}|(sigma|σ) 2"),
        is_implied=_is_implied(value),
        value_unit=unit_in(value, SHARES),
    )


def unit_of_either(heading: str) -> InputError:
    return InputError(
        f"the unit in {heading!r} may be that of the prices or of the volatilities. Write "
        "`% of spot`, or leave the unit out if the prices are the asset's own."
    )


def _is_implied(value: str) -> bool:
    """The first word on it counts. An implied local volatility is a local one."""
    first = re.search(units.whole(f"(implied )?({_LOCAL})|{_IMPLIED}"), units.words_of(value))
    return bool(first and not says(first[0], _LOCAL))


def _refuse_other_meanings(price: str, value: str) -> None:
    for pattern, what in _OTHER_AXES.items():
        if says(price, pattern):
            raise InputError(f"is by {what}, which is not converted. {_BY_PRICE}")
    if says(price, _LOG) and not says(price, _LOG_OF_THE_SPOT):
        raise InputError(
            f"is by a logarithm, but does not say of what. {_BY_PRICE} For their logarithms, "
            "head it ln(K/S)."
        )
    for pattern, what in _OTHER_VALUES.items():
        if says(value, pattern):
            raise InputError(f"holds {what}, which are not converted. Give local volatilities.")
    if units.is_per_period(value):
        raise InputError("its volatilities are not per year. Give annual ones.")


def _said_in(title: str) -> dict[str, str]:
    """A title may mention anything, so only its clear statements count."""
    said = dict.fromkeys(ROLES, "")
    words = units.words_of(title)
    said["price"] = " ".join(
        found[0] for found in re.finditer(units.whole(_AXIS_IN_A_TITLE), words)
    )
    for subject, unit in units.statements(title):
        about_prices = roles_in(subject)[-1:] == ["price"] and (
            says(subject, f"({MONEYNESS})$") or "volatility" not in roles_in(subject)
        )
        if not about_prices and re.search(r"strikes? ?[(\[]%[)\]]", title, re.IGNORECASE):
            raise unit_of_either(title)
        if unit_in(unit, TIMES):
            said["time"] += f" {unit}" * (roles_in(subject)[-1:] in ([], ["time"]))
        elif about_prices or says(
            unit, f"of|{'|'.join(each.spellings for each in units.MULTIPLES)}"
        ):
            said["price"] += f" {unit}"
        elif "volatility" in roles_in(subject) or not without(subject, units.EVERYTHING):
            said["volatility"] += f" {unit}"
    if by_time := re.search(
        r"\b(by|and|vs|x) (\w+ )?(days|weeks|months|dte)\b|\b\w+ to exp", words
    ):
        said["time"] += f" {without(by_time[0], 'by|and|vs|x')}" * (
            not re.search(r"\d", by_time[0])
        )
    # What the values were made from, or are not, is not what they are.
    own = re.split(r"\b(?:from|fitted|calibrated|derived|based|not|using|via|with)\b", words)[0]
    kinds = (
        rf"{_LOCAL}|{_IMPLIED}|(total |integrated )?({units.VARIANCE})|(normal|bachelier) vol\w*"
    )
    if says(own, f"{ROLES['volatility']}|{_IMPLIED}"):
        own = without(
            own, r"implied(?= (local|forward|rate|div|yield))|variance (swaps?|gamma)|var"
        )
        if says(without(own, units.VARIANCE), units.VOLATILITY):
            own = without(own, "variances?")
        said["volatility"] += "".join(
            f" / {each[0]}" for each in re.finditer(units.whole(kinds), own)
        )
    return said


def _is_heading(cell: str) -> bool:
    """Whether it names roles and at most its unit, as over a matrix's top row."""
    names = "|".join([_OF_THE_SPOT, *ROLES.values(), _LOG, "to|forward|fwd|local"])
    rest = without(cell, names)
    return not units.words_of(cell) or (bool(roles_in(cell)) and (not rest or units.is_unit(rest)))


def _phrases(heading: str) -> list[tuple[str, str]]:
    """Each name of a role, with the adjectives before it and the unit after it."""
    words = units.words_of(heading)
    named = "|".join(f"(?P<{role}>{pattern})" for role, pattern in ROLES.items())
    before = r"(?:(?!(?:in|of|by|to|per)\b)[^\W\d]+ |\d+ \w+ )*?"
    found = list(re.finditer(rf"(?<!\S){before}(?:{_OF_THE_SPOT}|{named})(?!\S)", words))
    starts = [0, *(each.start() for each in found[1:]), len(words)]
    return [
        (next((role for role in ROLES if each[role]), "price"), words[start:end])
        for each, start, end in zip(found, starts, starts[1:], strict=False)
    ]
