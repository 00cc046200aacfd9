"""The names that qnute had when plug-ins were first released. Never add to them.

A plug-in may not redefine these. Any other name of qnute's *yields* to a plug-in that declares it,
so that a new built-in name breaks no plug-in.
"""


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


COMPONENTS = {
    "problem": _names("black_scholes two_assets heston pde operator"),
    "method": _names("joint split nonlocal staircase variational"),
    "stepper": _names("first_order exponential"),
    "backend": _names("statevector shots aer ibm"),
}
# Parameters, their short names, and the columns of results.
NAMES = _names(
    """
    problem option strike strike_low strike_high cash spot barrier barrier_type rebate rate
    volatility dividend_yield rate_curve volatility_curve dividend_curve elasticity
    volatility_surface grid x_min x_max smoothing spot_2 volatility_2 dividend_yield_2 correlation
    variance mean_reversion long_variance vol_of_variance dimensions diffusion diffusion_table
    drift drift_table decay decay_table source source_table boundary initial boundary_y drift_y
    y_min y_max operator maturity steps qubits domain_size method stepper regularisation
    max_rotations pick circuit seed layers rescale readout backend shots estimator device
    mitigation store_every

    K r sigma σ q x_0 x_N rho ρ v0 kappa κ xi ξ T time N_T n D regularization delta δ

    price exact_price exact_delta gamma exact_gamma theta exact_theta bond delta_2 exact_delta_2
    discarded_weight initial_fit_error algorithm_error axes cause classical_help definitions depth
    diverged_step expectation fidelity_mean fidelity_std frozen_fidelity_mean frozen_price_error
    grid_error ideal_fidelity_mean price_error qpu_seconds readout_error residual_mean rotations
    run_id seconds settings status substeps total_shots two_qubit_gates warnings
    """
)
