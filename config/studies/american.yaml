# Early exercise, with and without dividends. A classical computer takes each step, and exercises.
option: [put, call]
strike: 100
spot: 100
maturity: 1
rate: 5%
volatility: 25%
dividend_yield: 3%
qubits: 8
steps: 250

cases:
  - {exercise: american}
  - {exercise: bermudan, exercises_per_year: 12}
  - {exercise: american, dividends: twice}

dividend_schedules:
  twice: {0.3: 1.5, 0.8: 1.5}
