# A problem and a method from outside the package, swept like any other.
study: plugin
plugins: [ornstein.py]

problem: ornstein_uhlenbeck
stiffness: [0.5, 2]
qubits: [5, 6]
time: 1
steps: 20

cases:
  - {method: joint}
  - {method: sparse, cutoff: [1e-2, 1e-4]}
