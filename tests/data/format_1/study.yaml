# The study whose results, in format version 1, lie beside this file. Never regenerate them.
steps: 4
cases:
  - {option: risk_reversal, qubits: 3, spot: 80, rate_curve: rising, store_every: 2}
  - {option: put, qubits: 2, backend: shots, store_every: 1}
  - {problem: operator, operator: runaway}
curves:
  rising: {0: 1%, 1: 5%}
contracts:
  risk_reversal:
    - {type: call, strike: 90}
    - {type: put, strike: 60, weight: -1}
operators:
  runaway: {II: 500, XY: 1}
