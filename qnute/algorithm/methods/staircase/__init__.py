"""A circuit of constant depth: one staircase of small gates, replaced at every step."""
