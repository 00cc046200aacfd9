"""The columns of every table. docs/results.md says what they mean."""

import pyarrow as pa

from qnute.study.parameters import PARAMETERS

_TYPES = {str: pa.string(), int: pa.int64(), float: pa.float64(), bool: pa.bool_()}


def _schema(*groups: tuple[type, str]) -> pa.Schema:
    return pa.schema([(name, _TYPES[kind]) for kind, names in groups for name in names.split()])


_KEY = ((str, "run_id"), (int, "step"), (float, "tau"))

SCHEMAS = {
    "runs": _schema(
        (str, "run_id"),
        *((key.kind, name) for name, key in PARAMETERS.items()),
        (str, "status classical_help"),
        (float, "fidelity_mean fidelity_std ideal_fidelity_mean frozen_fidelity_mean"),
        (float, "price_error algorithm_error grid_error frozen_price_error readout_error"),
        (float, "price exact_price delta exact_delta gamma exact_gamma theta exact_theta"),
        (float, "expectation residual_mean bond"),
        (int, "substeps rotations two_qubit_gates depth settings total_shots"),
        (float, "qpu_seconds seconds"),
        (int, "diverged_step"),
        (str, "cause warnings definitions"),
    ),
    "fidelities": _schema(
        *_KEY,
        (float, "fidelity state_fidelity ideal_fidelity frozen_fidelity norm"),
        (float, "expectation expectation_imag residual"),
        (int, "substeps"),
    ),
    "prices": _schema(*_KEY, (float, "x price grid_price exact_price")),
    "solution": _schema(
        *_KEY, (float, "x value grid_value exact_value value_imag grid_value_imag")
    ),
}
