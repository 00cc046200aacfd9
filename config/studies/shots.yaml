# How the error falls with shots, on an ideal device. Seeds become error bars.
option: call
qubits: [4, 6]
backend: shots
shots: [1e4, 1e6, 1e8]
seed: [0, 1, 2]
steps: 300

grid: linear
x_min: 0
x_max: 150

# From one case to the next, one thing changes.
cases:
  - {estimator: direct, stepper: first_order}
  - {estimator: tomography, stepper: first_order}
  - {estimator: tomography, stepper: exponential}

runs_per_job: 9
