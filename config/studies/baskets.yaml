# Puts on the mean and on the least of several assets, without classical help: how the error and
# the gates grow with the assets and with D. The payoff's coefficients cost a classical computer
# about as much as the price does, so this shows what a device could follow, and is no speed-up.
problem: basket
option: [basket_put, min_put]
strike: 100
spot: 100
correlation: 0.5
maturity: 1

assets: [2, 3, 4]  # with three qubits each
domain_size: [2, 3, 4, 5]

stepper: diagonal
steps: 20
grading: 2
