# The heat equation against its Fourier series.
problem: pde
diffusion: 0.01
maturity: 1
steps: 200
initial: [gaussian, triangle]
boundary: [dirichlet, periodic]
qubits: [3, 4, 5, 6, 7]
