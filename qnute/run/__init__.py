"""One run in memory: build it, record it, judge it."""
