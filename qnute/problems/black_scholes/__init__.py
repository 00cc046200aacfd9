"""The Black–Scholes generator on its own, as a matrix and as Pauli strings."""
