"""The generator on an even grid as Pauli strings, by the recursions of the paper's supplement."""

from functools import reduce

from qiskit.quantum_info import SparsePauliOp

_IDENTITY = SparsePauliOp("I")
# The four one-qubit matrices with a single 1, named by its corner.
_NORTH_WEST = SparsePauliOp(["I", "Z"], [0.5, 0.5])
_SOUTH_EAST = SparsePauliOp(["I", "Z"], [0.5, -0.5])
_NORTH_EAST = SparsePauliOp(["X", "Y"], [0.5, 0.5j])
_SOUTH_WEST = SparsePauliOp(["X", "Y"], [0.5, -0.5j])


def pauli_generator(
    qubits: int,
    *,
    x_min: float,
    x_max: float,
    rate: float,
    volatility: float,
    dividend_yield: float = 0.0,
) -> SparsePauliOp:
    """L = −iH_LBS, linear boundaries included, for two or more qubits."""
    gap = (x_max - x_min) / (2**qubits - 1)
    identity = _power(_IDENTITY, qubits)
    index, index_squared, first, second = _recursions(qubits)
    x = x_min * identity + gap * index
    x_squared = x_min**2 * identity + 2 * x_min * gap * index + gap**2 * index_squared
    spread, push = volatility**2 / (2 * gap**2), (rate - dividend_yield) / (2 * gap)
    central = spread * _tidy(x_squared).dot(second) + push * _tidy(x).dot(first) - rate * identity
    # Each end row drops its second difference, and makes the first difference one-sided.
    left_spread, left_push = spread * x_min**2, push * x_min
    right_spread, right_push = spread * x_max**2, push * x_max
    left = 2 * (left_spread - left_push) * _NORTH_WEST + (left_push - left_spread) * _NORTH_EAST
    right = (right_spread + right_push) * (2 * _SOUTH_EAST - _SOUTH_WEST)
    top, bottom = _power(_NORTH_WEST, qubits - 1), _power(_SOUTH_EAST, qubits - 1)
    return _tidy(central + (top ^ left) + (bottom ^ right))


def _recursions(qubits: int) -> tuple[SparsePauliOp, ...]:
    """χ, χ², D₁ and D₂."""
    index = index_squared = _SOUTH_EAST
    first, second = SparsePauliOp("Y", 1j), SparsePauliOp(["I", "X"], [-2, 1])
    for lower in range(1, qubits):
        half = 2**lower * _power(_IDENTITY, lower)
        up = _NORTH_EAST ^ _power(_SOUTH_WEST, lower)
        down = _SOUTH_WEST ^ _power(_NORTH_EAST, lower)
        upper_half = 2**lower * (2 * index + half)
        index_squared = _tidy((_IDENTITY ^ index_squared) + (_SOUTH_EAST ^ upper_half))
        index = _tidy((_IDENTITY ^ index) + (_SOUTH_EAST ^ half))
        first = _tidy((_IDENTITY ^ first) + up - down)
        second = _tidy((_IDENTITY ^ second) + up + down)
    return index, index_squared, first, second


def _power(factor: SparsePauliOp, count: int) -> SparsePauliOp:
    return reduce(SparsePauliOp.tensor, [factor] * count)


def _tidy(operator: SparsePauliOp) -> SparsePauliOp:
    # Qiskit's default tolerance is absolute, and would drop real terms of a small generator.
    return operator.simplify(atol=1e-15 * abs(operator.coeffs).max(), rtol=0)
