"""European options on two correlated assets, in the time to maturity τ."""
