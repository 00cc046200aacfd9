# QNUTE from ideal counts alone, on the paper's market: one growing circuit, and every fit from
# expectation values. The payoff's coefficients and the series that gives the prices are classical.
option: [call, put, bull, bear, straddle, strangle]
seed: [0, 1, 2]

basis: spectral
qubits: 3
steps: 4
grading: 1.5
pick: greedy

backend: shots
shots: 2400000
estimator: expectations
circuit: cumulative

# The prices are stored and judged between these.
x_min: 30
x_max: 150
