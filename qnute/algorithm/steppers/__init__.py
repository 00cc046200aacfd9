"""One file for each stepper: where a step should take the state."""
