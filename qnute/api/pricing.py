"""Pricing one contract."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from qnute.api.arguments import ALGORITHM_KEYS, read_arguments, refuse_hardware
from qnute.errors import AccuracyWarning, DivergedError, InputError
from qnute.study.build import CURVES
from qnute.study.checks import check_run
from qnute.study.definitions import Library
from qnute.study.parameters import PARAMETERS
from qnute.study.resolve import resolve
from qnute.study.run import Run

PRICE_KEYS = (
    *("option", "spot", "strike", "strike_low", "strike_high", "cash", "maturity"),
    *CURVES.values(),
    *CURVES,
    *("qubits", "grid", "x_min", "x_max", "smoothing"),
    *ALGORITHM_KEYS,
)


@dataclass(frozen=True)
class Quote:
    """The first four come from the QNUTE state, the rest from the closed form.

    Theta is per year.
    """

    price: float
    delta: float
    gamma: float
    theta: float
    exact_price: float
    exact_delta: float
    exact_gamma: float
    exact_theta: float


def price(
    option: str = "call",
    *,
    spot: float,
    contracts: Mapping[str, Any] | None = None,
    curves: Mapping[str, Any] | None = None,
    **parameters: Any,
) -> Quote:
    """Price a European contract at today's `spot`.

    `contracts`, `curves` and the other parameters are those of a study file, with the same
    defaults. Raises `InputError` or `DivergedError`, and warns with `AccuracyWarning`.
    """
    given = read_arguments("price", {"option": option, "spot": spot, **parameters}, PRICE_KEYS)
    if given["spot"] is None:
        raise InputError("spot: is missing. Give today's asset price.")
    library = Library(Path())
    for section, content in {"contracts": contracts, "curves": curves}.items():
        if content is not None:
            library.add_section(section, content)
    spec = resolve(given | {"store_every": PARAMETERS["steps"].declared.at_most}, library)
    refuse_hardware(spec)
    check_run(spec)
    summary = Run(spec).finish().summary
    if summary["status"] != "ok":
        raise DivergedError(f"Diverged at step {summary['diverged_step']}: {summary['cause']}.")
    idle = [
        f"{name} has no effect here. It applies when {PARAMETERS[name].declared.applies.text}."
        for name, value in given.items()
        if name not in spec.applicable and value != PARAMETERS[name].default
    ]
    for message in [*idle, *(summary["warnings"] or "").splitlines()]:
        warnings.warn(message, AccuracyWarning, stacklevel=2)
    return Quote(*(summary[item.name] for item in fields(Quote)))
