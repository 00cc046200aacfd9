# Two models from outside the package, each at a market whose price has been published.
study: options
plugins: [merton.py, asian.py]

rate: 5%
qubits: [7, 8]
steps: 50

cases:
  - {problem: merton, option: put, spot: 100, strike: 100, maturity: 0.25, volatility: 15%}
  - {problem: asian, option: call, spot: 2, strike: 2, maturity: 1, volatility: 50%}
