"""The contracts, curves and dividend schedules that a study defines."""

from dataclasses import replace
from functools import partial
from typing import Any

from qnute.declarations import Parameter, Parameters
from qnute.errors import InputError
from qnute.inputs.library import MOST_ENTRIES, Library, is_list_of, pairs_in
from qnute.inputs.values import convert
from qnute.inputs.words import plain_word
from qnute.problems.options.choices import problems_with
from qnute.problems.options.contracts.legs import CONTRACTS, LEG_TYPES
from qnute.problems.options.parameters import CASH, CONSTANTS, CURVES, STRIKE
from qnute.problems.parameters import COEFFICIENT

_LETTERS = {"c": "call", "p": "put"}
_TIME = Parameter("time", 0.0, at_least=0, at_most=1e9)
_CASH_DIVIDEND = Parameter("dividend", 0.0, at_least=0, at_most=1e12)
_SHARE = Parameter("dividend's share", 0.0, at_least=0, at_most=0.99, percent=True)
_LEG_KEYS = {
    "type": Parameter("type", None, kind=str, required=True, choices=LEG_TYPES),
    "strike": replace(STRIKE, default=None, required=True),
    "weight": Parameter("weight", 1.0, **COEFFICIENT),
    "cash": CASH,
}


def unabbreviated(option: str, library: Library) -> str:
    """C and P are a call and a put, unless the study has a contract of that name."""
    word = plain_word(option)
    is_defined = word in map(plain_word, library.sections.get("contracts", ()))
    return option if is_defined else _LETTERS.get(word, option)


def resolve_contract(run: Parameters, library: Library) -> None:
    for name in library.sections.get("contracts", ()):
        if plain_word(name) in CONTRACTS:
            raise InputError(f"contracts: {name} is built in. Give yours another name.")
    run.option = unabbreviated(run.option, library)
    if plain_word(run.option) in CONTRACTS:
        run.option = plain_word(run.option)
    else:
        try:
            run.option = library.find("option", run.option, "contracts", tuple(CONTRACTS))
        except InputError as error:
            elsewhere = problems_with(run.option)
            fault = str(error).partition(" Did you mean")[0] if elsewhere else error
            raise InputError(f"{fault}{elsewhere}") from None
        run.definitions["option"] = library.parsed("contracts", "option", run.option, _legs)


def resolve_curves(run: Parameters, library: Library) -> None:
    for curve, constant in CURVES.items():
        if (written := getattr(run, curve)) is not None:
            name, parse = (
                library.find(curve, written, "curves"),
                partial(_knots, key=CONSTANTS[constant]),
            )
            run.definitions[curve] = library.parsed("curves", curve, name, parse)
            setattr(run, curve, name)


def resolve_dividends(run: Parameters, library: Library) -> None:
    if run.dividends is not None:
        section = "dividend_schedules"
        run.dividends = library.find("dividends", run.dividends, section)
        run.definitions["dividends"] = library.parsed(
            section, "dividends", run.dividends, _payments
        )


def _payments(content: object) -> list[list[float]]:
    """Each is its time, its cash and its share of the price."""
    payments = []
    for time, amount in pairs_in(content, "times, each with a dividend, such as {0.5: 2, 1: 3%}"):
        is_share = str(amount).strip().endswith("%")
        size = convert(_SHARE if is_share else _CASH_DIVIDEND, amount)
        payments.append([convert(_TIME, time), *([0.0, size] if is_share else [size, 0.0])])
    return _by_time(payments)


def _by_time(entries: list[list[float]]) -> list[list[float]]:
    if len({time for time, *_ in entries}) < len(entries):
        raise InputError("a time is given twice. Keep one.")
    return sorted(entries)


def _legs(content: object) -> list[list[Any]]:
    if not is_list_of(content, dict):
        raise InputError(
            f"expected 1 to {MOST_ENTRIES} legs, such as - {{type: call, strike: 80, weight: -1}}."
        )
    legs = []
    for written in content:  # type: ignore[attr-defined]
        leg = {plain_word(str(name)): value for name, value in written.items()}
        if len(leg) < len(written):
            raise InputError("a key of a leg is given twice. Keep one.")
        for name in leg.keys() - _LEG_KEYS.keys():
            raise InputError(f"{name} is not a key of a leg; use {', '.join(_LEG_KEYS)}.")
        kind, strike, weight, cash = (
            convert(key, leg.get(name, key.default)) for name, key in _LEG_KEYS.items()
        )
        if "cash" in leg and not kind.startswith("digital"):
            raise InputError(f"cash does not apply to a {kind} leg; use weight.")
        legs.append([kind, strike, weight * cash])
    return sorted(legs)


def _knots(content: object, key: Parameter) -> list[list[float]]:
    pairs = pairs_in(content, "times, each with the value from then on, such as {0: 2%, 1.5: 3%}")
    knots = _by_time([[convert(_TIME, time), convert(key, value)] for time, value in pairs])
    if knots[0][0] != 0:
        raise InputError(
            f"it starts at time {knots[0][0]:g}. Each value holds from its time on, so start at 0."
        )
    return knots
