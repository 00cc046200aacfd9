# How far small unitaries get, on the paper's market and grid.
option: [call, bull, strangle]
qubits: 6
domain_size: [2, 3, 4, 5, 6]

grid: linear
x_min: 0
x_max: 150
smoothing: false

# split gets the paper's step, and the other two their defaults.
cases:
  - {method: split, stepper: first_order, regularisation: 0.1}
  - {method: [joint, nonlocal]}
