# A call under Heston's model on 7 + 5 qubits, and the gate width D that its price needs.
# A classical computer takes each of the staircase's steps.
problem: heston
option: call
strike: 100
spot: 100
maturity: 1

variance: 0.04
long_variance: 0.04
mean_reversion: 1.5
vol_of_variance: [0.3, 1]  # Feller's condition holds for the first, and fails for the second
correlation: -0.7

method: staircase
qubits: 12
domain_size: [3, 5]
steps: 20
