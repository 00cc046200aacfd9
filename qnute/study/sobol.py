"""Sobol points, in whole-number arithmetic, so that no library or machine can change a run's id."""

from functools import cache

BITS = 32
# For each dimension after the first, a primitive polynomial and its first direction numbers.
# S. Joe and F. Y. Kuo, SIAM J. Sci. Comput. 30, 2635 (2008).
_POLYNOMIALS = (
    (3, (1,)),
    (7, (1, 3)),
    (11, (1, 3, 1)),
    (13, (1, 1, 1)),
    (19, (1, 1, 3, 3)),
    (25, (1, 3, 5, 13)),
    (37, (1, 1, 5, 5, 17)),
    (41, (1, 1, 5, 5, 5)),
    (47, (1, 1, 7, 11, 19)),
    (55, (1, 1, 5, 1, 1)),
    (59, (1, 1, 1, 3, 11)),
    (61, (1, 3, 5, 5, 31)),
    (67, (1, 3, 3, 9, 7, 49)),
    (91, (1, 1, 1, 15, 21, 21)),
    (97, (1, 3, 1, 13, 27, 49)),
    (103, (1, 1, 1, 15, 7, 5)),
    (109, (1, 3, 1, 15, 13, 25)),
    (115, (1, 1, 5, 5, 19, 61)),
    (131, (1, 3, 7, 11, 23, 15, 103)),
)
MOST_DIMENSIONS = len(_POLYNOMIALS) + 1
# A digital shift by 1/3 keeps the points as even, and takes them off the corner and the edges.
_SHIFT = (1 << BITS) // 3


def sobol(index: int, dimension: int) -> int:
    """One coordinate of one point, in units of 2^−BITS. Both count from 0."""
    gray, coordinate = index ^ index >> 1, _SHIFT
    for bit, direction in enumerate(_directions(dimension)[: gray.bit_length()]):
        if gray >> bit & 1:
            coordinate ^= direction
    return coordinate


@cache
def _directions(dimension: int) -> list[int]:
    numbers = [1] * BITS
    if dimension:
        polynomial, first = _POLYNOMIALS[dimension - 1]
        numbers, degree = list(first), len(first)
        while len(numbers) < BITS:
            number = numbers[-degree]
            for back in range(1, degree + 1):
                if polynomial >> (degree - back) & 1:
                    number ^= numbers[-back] << back
            numbers.append(number)
    return [number << (BITS - 1 - bit) for bit, number in enumerate(numbers)]
