"""A user's own generator and initial state."""
