# How many shots give the call to 1% of its strike, against n? A classical computer takes each step.
basis: [grid, spectral]
qubits: {from: 3, to: 7}
shots: {from: 1e3, to: 1e6, count: 13, scale: log}
seed: [0, 1, 2]
backend: shots
estimator: tomography
steps: 5
grid: linear
x_max: 150
target: {price_error: 0.75, cost: total_shots, against: qubits, for_each: [basis]}
table: [price_error, frozen_price_error, total_shots]
figures: {error_by_shots: {x: shots, y: price_error, lines: qubits, panels: basis}}
