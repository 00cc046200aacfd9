# Constant-depth circuits on a noisy device, with the paper's grid and market. A classical
# computer takes each step. One run costs at most 563 QPU seconds, so on IBM's free plan:
#   qnute run device --config backend=ibm device=ibm_fez option=call qubits=6 seed=0 qpu_budget=600
option: [call, put, bull, bear, straddle, strangle]
qubits: [4, 5, 6]
seed: [0, 1, 2]

method: staircase
domain_size: 3
steps: 3

backend: aer
device: fake_fez
shots: 44000

grid: linear
x_min: 0
x_max: 150
smoothing: false

runs_per_job: 9
