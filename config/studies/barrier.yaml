# The four kinds of barrier, in the market of Haug's table, on three grids.
option: [call, put]
strike: 100
spot: 100
maturity: 0.5
rate: 8%
dividend_yield: 4%
volatility: 25%
rebate: 3
qubits: [6, 7, 8]
steps: 20

cases:
  - {barrier: 95, barrier_type: [down_out, down_in]}
  - {barrier: 105, barrier_type: [up_out, up_in]}
