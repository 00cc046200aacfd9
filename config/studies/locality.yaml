# How far small unitaries get, on the paper's market and grid. Every run takes the paper's
# step, which needs only expectation values, so the methods alone differ.
option: [call, bull, strangle]
qubits: 6
domain_size: [2, 3, 4, 5, 6]
method: [split, joint, nonlocal]
stepper: first_order

grid: linear
x_min: 0
x_max: 150
smoothing: false
