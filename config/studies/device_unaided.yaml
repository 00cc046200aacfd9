# The study `unaided` on a model of a noisy device. One run costs at most 594 QPU seconds, so on
# IBM's free plan:
#   qnute run device_unaided --config backend=ibm device=ibm_fez option=call qubits=3 seed=0 qpu_budget=600
option: [call, put, bull, bear, straddle, strangle]
qubits: [2, 3]
seed: [0, 1, 2]

basis: spectral
steps: 2
grading: 1.5
pick: greedy
rescale: boundary # the norm from one mode's known decay, as noise biases the measured one

backend: aer
device: fake_fez
shots: 56000
estimator: expectations
circuit: cumulative

x_min: 30
x_max: 150

runs_per_job: 9
