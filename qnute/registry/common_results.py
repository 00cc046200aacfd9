"""The results that every run has. docs/results.md says what they mean."""

OUTCOME = (
    (str, "status classical_help"),
    (float, "fidelity_mean fidelity_std ideal_fidelity_mean frozen_fidelity_mean"),
    (float, "price_error algorithm_error grid_error frozen_price_error readout_error"),
)
ACCOUNT = (
    (float, "expectation residual_mean"),
    (int, "substeps rotations two_qubit_gates depth settings total_shots"),
    (float, "qpu_seconds seconds"),
    (int, "diverged_step"),
    (str, "cause warnings axes definitions"),
)
OWN_COLUMNS = {"run_id", *(name for _, names in (*OUTCOME, *ACCOUNT) for name in names.split())}
