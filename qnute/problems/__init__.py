"""Linear problems du/dτ = L u: generator, initial values, closed form and rescaling."""
