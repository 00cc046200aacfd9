# What a device's noise does to two qubits, and what mitigation and compression win back.
option: call
qubits: 2
steps: 20
backend: aer
shots: [1000, 4000, 16000]
seed: [0, 1, 2]

grid: linear
x_min: 0
x_max: 150

cases:
  - {device: none}
  - {device: fake_manila, mitigation: [true, false]}
  - {device: fake_manila, circuit: cumulative}

runs_per_job: 3
