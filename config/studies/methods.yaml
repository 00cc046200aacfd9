# Every method on the paper's call, each with the circuit that a device would really run.
option: call
qubits: 6

grid: linear
x_min: 0
x_max: 150
smoothing: false

cases:
  - {method: [split, joint, nonlocal], domain_size: 4, backend: shots, shots: 1e6, circuit: cumulative}
  - {method: staircase, domain_size: 3, backend: shots, shots: 1e6, steps: 10}
  - {method: variational}
