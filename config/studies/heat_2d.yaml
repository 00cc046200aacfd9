# The three two-dimensional heat problems of the authors' earlier paper, arXiv:2405.01313.
problem: pde
dimensions: 2
qubits: 10
diffusion: 0.8
maturity: 1
steps: 1000
domain_size: [2, 4, 6]

# Each axis has 32 points, 0.1 apart. That is 33 gaps between two walls, and 32 round a ring.
# split and joint take the paper's step, which needs only expectation values.
cases:
  - {initial: uniform, boundary: dirichlet, x_max: 3.3, method: [split, joint], stepper: first_order}
  - {initial: uniform, boundary: dirichlet, x_max: 3.3, method: staircase}
  - {initial: heat_2d/peak.csv, boundary: periodic, x_max: 3.2, method: [split, joint], stepper: first_order}
  - {initial: heat_2d/peak.csv, boundary: periodic, x_max: 3.2, method: staircase}
  - {initial: heat_2d/ridge.csv, boundary: dirichlet, x_max: 3.3, boundary_y: periodic, y_max: 3.2, method: [split, joint], stepper: first_order}
  - {initial: heat_2d/ridge.csv, boundary: dirichlet, x_max: 3.3, boundary_y: periodic, y_max: 3.2, method: staircase}

# Each of these three runs would take about five minutes on one core.
exclude:
  - {method: joint, domain_size: 6}
