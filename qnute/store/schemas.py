"""The columns of every table. docs/results.md says what they mean."""

from collections.abc import Collection, Sequence

import pyarrow as pa

from qnute.registry import PARAMETERS, REGISTRY
from qnute.registry.common_results import ACCOUNT, OUTCOME

_TYPES = {str: pa.string(), int: pa.int64(), float: pa.float64(), bool: pa.bool_()}


def _schema(*groups: tuple[type, str]) -> pa.Schema:
    return pa.schema([(name, _TYPES[kind]) for kind, names in groups for name in names.split()])


_KEY = ((str, "run_id"), (int, "step"), (float, "tau"))
SCHEMAS = {
    "fidelities": _schema(
        *_KEY,
        (float, "fidelity state_fidelity ideal_fidelity frozen_fidelity norm"),
        (float, "expectation expectation_imag residual"),
        (int, "substeps"),
        (float, "exercise_time exercise_below exercise_above"),
    ),
    "prices": _schema(*_KEY, (float, "x y z price grid_price exact_price")),
    "solution": _schema(
        *_KEY, (float, "x y z value grid_value exact_value value_imag grid_value_imag")
    ),
}


def runs_schema() -> pa.Schema:
    """It follows the registry, so a plug-in's parameters and results get columns too."""
    parameters = ((key.kind, name) for name, key in PARAMETERS.items())
    own = [pa.field(name, pa.float64()) for name in REGISTRY.columns()]  # they may hold spaces
    # A common result whose name a plug-in has taken gives way.
    taken = {*PARAMETERS, *REGISTRY.columns()}
    outcome, account = (
        [item for item in _schema(*groups) if item.name not in taken]
        for groups in (OUTCOME, ACCOUNT)
    )
    return pa.schema([*_schema((str, "run_id"), *parameters), *outcome, *own, *account])


def label_names(
    headings: Sequence[str], taken: Collection[str], origin: str = "sheet"
) -> list[str]:
    """A sheet's `price` must never pass for the computed one, so it becomes `price (sheet)`."""
    reserved, names = {name.lower() for name in taken}, list(headings)
    for at, heading in enumerate(headings):
        if heading.lower() in reserved:
            name = heading
            while name in names:
                name += f" ({origin})"
            names[at] = name
    return names
