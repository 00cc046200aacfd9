"""European options under Heston's stochastic variance, in the time to maturity τ."""
