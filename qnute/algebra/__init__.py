"""Pauli strings, operators and rotations as arrays of bit masks."""
