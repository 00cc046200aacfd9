"""European options under Black–Scholes, in the time to maturity τ."""
