"""Studies: parameters, sweep expansion, one run, and the result store."""
