# A method from outside the package beside a built-in one, with no classical help.
study: measured
plugins: [measured.py]

method: [measured, joint]
qubits: 2
steps: 30
backend: shots
shots: [1e4, 1e6]
circuit: cumulative
