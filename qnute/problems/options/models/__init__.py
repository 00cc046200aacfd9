"""How assets move: each model's coefficients, and beside it any closed form that it has."""
