# A fixed number of rotations a step, out of the 28 that three qubits have.
option: call
qubits: 3
max_rotations: [1, 2, 4, 8, 16]
pick: [random, largest]
steps: [100, 1000]
seed: [0, 1, 2, 3, 4]

grid: linear
x_min: 0
x_max: 150

runs_per_job: 10
