# Two correlated assets on 6 + 6 qubits, and the gate width D that their prices need.
# A classical computer takes each of the staircase's steps.
problem: two_assets
spot: 100
spot_2: 95
volatility: 0.2
volatility_2: 0.3
correlation: 0.5
maturity: 1

method: staircase
qubits: 12
domain_size: [3, 5]
steps: 20

cases:
  - {option: spread_call, strike: 0}  # the right to exchange the second asset for the first
  - {option: min_put, strike: 100}
