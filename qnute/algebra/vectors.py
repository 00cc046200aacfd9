"""Lengths and unit vectors."""

import math

import numpy as np

from qnute.types import Array


def length_of(vector: Array) -> float:
    """The Euclidean norm, with less overhead than `numpy.linalg.norm`."""
    return math.sqrt(np.vdot(vector, vector).real)


def normalise(vector: Array) -> tuple[Array, float]:
    """The unit vector and the norm, without overflow or underflow in the squares."""
    largest = float(np.abs(vector).max())
    scaled = vector / largest
    length = float(np.linalg.norm(scaled))
    return scaled / length, largest * length


def unit_rows(rows: Array) -> Array:
    scaled = rows / np.abs(rows).max(axis=1, keepdims=True)
    return np.asarray(scaled / np.linalg.norm(scaled, axis=1, keepdims=True))


def aligned_with(vector: Array, model: Array) -> Array:
    """The vector with the overall sign or phase that brings it nearest to the model."""
    overlap = np.vdot(vector, model)
    return np.asarray(vector * (overlap / abs(overlap) if overlap else 1))
