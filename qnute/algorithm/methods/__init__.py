"""One file for each method: what a step does to the circuit."""
