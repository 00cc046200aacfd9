# The study whose results, in format version 2, lie beside this file. Never regenerate them.
steps: 2
cases: cases.csv
columns: {type: option}
keep: [ticker]
valuation_date: 2026-12-18
operators:
  runaway: {II: 500, XY: 1}
