"""From the values that a study gives one run to that run's one canonical form."""

import os
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

from qnute.errors import InputError
from qnute.problems.operator import NAMED_STATES, is_state_name
from qnute.problems.pde import PROFILES
from qnute.study.build import CURVES
from qnute.study.definitions import Library
from qnute.study.parameters import PARAMETERS, Parameters
from qnute.study.spec import RunSpec, automatic_values
from qnute.study.values import plain_word

DEFAULTS = {name: key.default for name, key in PARAMETERS.items()}


def resolve(given: dict[str, Any], library: Library) -> RunSpec:
    """Look up what the parameters name, and then `settle` them."""
    run = SimpleNamespace(**(DEFAULTS | given))
    definitions: dict[str, Any] = {}
    files: dict[str, str] = {}
    if run.problem == "black_scholes":
        _resolve_contract(run, library, definitions)
    else:
        _resolve_initial(run, library, definitions, files)
    if run.problem == "operator":
        _resolve_operator(run, library, definitions, files, given.get("qubits"))
    return replace(settle(vars(run)), definitions=definitions, files=files)


def settle(given: dict[str, Any]) -> RunSpec:
    """Settle the automatic choices, and reset what does not apply."""
    run = SimpleNamespace(**(DEFAULTS | given))
    for name, value in automatic_values(run).items():
        if getattr(run, name) == DEFAULTS[name]:
            setattr(run, name, value)
    run.domain_size = min(run.domain_size, run.qubits)
    if run.device is not None:
        run.device = plain_word(run.device)
    values = {
        name: value
        for name, value in vars(run).items()
        if value != DEFAULTS[name] and PARAMETERS[name].declared.applies.holds(run)
    }
    return RunSpec(Parameters(**values))


def _resolve_contract(run: SimpleNamespace, library: Library, definitions: dict[str, Any]) -> None:
    run.option, legs = library.contract(run.option)
    if legs:
        definitions["option"] = legs
    for parameter in CURVES:
        if (written := getattr(run, parameter)) is not None:
            name, definitions[parameter] = library.curve(parameter, written)
            setattr(run, parameter, name)


def _resolve_initial(
    run: SimpleNamespace, library: Library, definitions: dict[str, Any], files: dict[str, str]
) -> None:
    pde = run.problem == "pde"
    names = tuple(PROFILES) if pde else NAMED_STATES
    word = plain_word(run.initial or names[0])
    if word in names or (not pde and is_state_name(word)):
        run.initial = word
    else:
        definitions["initial"], files["initial"] = library.file("initial", run.initial, names)
        run.initial = os.path.normpath(run.initial)


def _resolve_operator(
    run: SimpleNamespace,
    library: Library,
    definitions: dict[str, Any],
    files: dict[str, str],
    given_qubits: int | None,
) -> None:
    if run.operator is None:
        raise InputError("operator: is missing. Give a name from operators, or a file's path.")
    definitions["operator"], path, run.qubits = library.operator(run.operator)
    if path:
        files["operator"], run.operator = path, os.path.normpath(run.operator)
    if given_qubits not in (None, run.qubits):
        raise InputError(
            f"qubits: {given_qubits} is not allowed, as {run.operator} acts on {run.qubits}. "
            "Leave qubits out."
        )
