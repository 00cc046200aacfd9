# How the error falls with shots, on an ideal device. Seeds become error bars.
option: [call, put]
qubits: [2, 3, 4]
backend: shots
shots: [1000, 10000, 100000, 1000000, 10000000]
seed: [0, 1, 2, 3, 4]
steps: 100

grid: linear
x_min: 0
x_max: 150

runs_per_job: 25
