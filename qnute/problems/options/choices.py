"""Checks and automatic choices that look at what the user gave, before anything is settled."""

from collections.abc import Collection, Mapping
from typing import Any

from qnute.declarations import Component
from qnute.errors import InputError, UnbuiltError
from qnute.inputs.words import plain_word, shorten
from qnute.problems.options.basket import terms as basket
from qnute.problems.options.contracts import legs, pairs
from qnute.problems.options.parameters import OF_BLACK_SCHOLES, TERMS

# With any other parameter than these and the problem's own, the user is studying a method.
_OF_ANY_METHOD = ("problem", "maturity", "steps", "store_every")
_WIDEST_STAIRCASE = 8
_CONTRACTS_OF: dict[str, Collection[str]] = {
    "black_scholes": legs.CONTRACTS,
    "two_assets": pairs.CONTRACTS,
    "basket": basket.CONTRACTS,
}


def refuse_unbuilt_terms(problem: type[Component], given: Mapping[str, Any]) -> None:
    own = _names(problem)
    for key in OF_BLACK_SCHOLES:
        is_given = given.get(key.name, key.default) != key.default
        if is_given and key.name not in own and TERMS.get(key.name) in own:
            raise UnbuiltError(key.name, problem.name)


def chosen_contract(written: str, known: Collection[str], subject: str) -> str:
    if plain_word(written) not in known:
        raise InputError(
            f"option: {shorten(written)} is no contract on {subject}; give one of "
            f"{', '.join(known)}.{problems_with(written)}"
        )
    return plain_word(written)


def problems_with(contract: str) -> str:
    """A sentence to append, if any problem has a contract of that name."""
    word = plain_word(contract)
    if word.startswith("exchange"):
        return " An exchange is a spread_call with strike: 0, in problem: two_assets."
    names = [name for name, known in _CONTRACTS_OF.items() if word in known]
    return f" For a {word}, use problem: {' or '.join(names)}." if names else ""


def leaves_the_method_open(problem: type[Component], given: Collection[str]) -> bool:
    return set(given) <= {*_names(problem), *_OF_ANY_METHOD}


def exact_staircase(qubits: int, exercise: str = "european") -> dict[str, Any]:
    """Gates on n/2 + 1 qubits hold any state, so a few steps are exact, but for early exercise."""
    steps = 500 if exercise == "american" else 20
    width = min(qubits // 2 + 1, _WIDEST_STAIRCASE)
    return {"qubits": qubits, "method": "staircase", "domain_size": width, "steps": steps}


def _names(problem: type[Component]) -> set[str]:
    return {key if isinstance(key, str) else key.name for key in problem.all_parameters()}
