"""QNUTE from Python, without a workflow or files."""
