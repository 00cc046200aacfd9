"""One folder for each linear problem du/dτ = L u, with its parameters and its closed form."""
