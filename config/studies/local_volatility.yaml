# A volatility that depends on the asset price: three powers of it, and a table.
option: put
strike: [80, 100, 120]
spot: 100
maturity: 1
qubits: 8
steps: 20

cases:
  - {volatility: 25%, elasticity: [0, 0.5, 1.25]}
  - {volatility_surface: local_volatility.csv}
