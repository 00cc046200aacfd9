"""From counts to expectation values and amplitudes."""
