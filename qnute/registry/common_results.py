"""The results that every run has. docs/results.md says what they mean."""

from qnute.registry import PARAMETERS, REGISTRY


def _columns(*groups: tuple[type, str]) -> dict[str, type]:
    return {name: kind for kind, names in groups for name in names.split()}


_OUTCOME = _columns(
    (str, "status classical_help"),
    (float, "fidelity_mean fidelity_std ideal_fidelity_mean frozen_fidelity_mean"),
    (float, "price_error algorithm_error grid_error frozen_price_error readout_error"),
)
_ACCOUNT = _columns(
    (float, "expectation residual_mean"),
    (int, "substeps rotations two_qubit_gates depth settings total_shots"),
    (float, "qpu_seconds seconds"),
    (int, "diverged_step"),
    (str, "cause warnings axes definitions"),
)
OWN_COLUMNS = {"run_id", *_OUTCOME, *_ACCOUNT}
_KEY = ((str, "run_id"), (int, "step"), (float, "tau"))
STEP_COLUMNS = _columns(
    *_KEY,
    (float, "fidelity state_fidelity ideal_fidelity frozen_fidelity norm"),
    (float, "expectation expectation_imag residual"),
    (int, "substeps"),
    (float, "exercise_time exercise_below exercise_above"),
)
POINT_COLUMNS = {
    "prices": _columns(*_KEY, (float, "x y z price grid_price exact_price")),
    "solution": _columns(
        *_KEY, (float, "x y z value grid_value exact_value value_imag grid_value_imag")
    ),
}


def run_columns() -> dict[str, type]:
    """They follow the registry, so a plug-in's parameters and results get columns too."""
    parameters = {name: key.kind for name, key in PARAMETERS.items()}
    own: dict[str, type] = dict.fromkeys(REGISTRY.columns(), float)
    # A common result whose name a plug-in has taken gives way.
    outcome, account = (
        {name: kind for name, kind in group.items() if name not in parameters | own}
        for group in (_OUTCOME, _ACCOUNT)
    )
    return {"run_id": str} | parameters | outcome | own | account
