# The study of Kumar and Wilmott, arXiv:2407.01147. A list makes a parameter a sweep axis.
# README.md in this folder describes every key.
study: paper

option: [call, put, bull, bear, straddle, strangle]
qubits: [2, 3, 4, 5, 6]
domain_size: [2, 4, 6] # capped at qubits, which leaves 11 pairs

strike: 75
strike_low: 50
strike_high: 100
rate: 0.04
volatility: 0.2
maturity: 3
steps: 500

# The rest are the paper's choices. Leave any of them out for a more accurate default.
grid: linear
x_min: 0
x_max: 150
smoothing: false
method: split
stepper: first_order
regularisation: 0.1
rescale: boundary
readout: magnitude
