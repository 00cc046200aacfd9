"""A user's files into run specs: load, expand, check."""
