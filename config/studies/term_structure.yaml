# Rates and volatility that change over calendar time, and a contract made of legs.
option: [call, put, seagull]
strike: 100
spot: 100
maturity: 2
qubits: 8
rate_curve: [rising, falling]
volatility_curve: [calm_first, storm_first]
dividend_yield: 1%

# Each value holds from its time on, in years from today.
curves:
  rising: {0: 1%, 0.5: 3%, 1.25: 7%}
  falling: {0: 4%, 0.5: 1%, 1.25: -0.5%}
  calm_first: {0: 12%, 1.5: 30%}
  storm_first: {0: 45%, 1: 20%}

contracts:
  seagull:
    - {type: put, strike: 80, weight: -1}
    - {type: call, strike: 100}
    - {type: call, strike: 120, weight: -1}
