"""Products of Pauli rotations, and their action on a state vector."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from qnute.algebra.pauli import signs, walsh, y_phase
from qnute.algebra.pools import AXIS_X, AXIS_Y, Pool
from qnute.types import Angles, Array, State


@dataclass(eq=False)
class Rotations:
    """The product of exp(−i a_I σ_I) over a pool, held layer by layer.

    Pair j of layer l turns by exp(−i · angles[l, j] · P), with P the layer's axis.
    """

    pool: Pool
    angles: Angles
    global_phase: float = 0.0
    _last: tuple[Array, Array] | None = field(default=None, init=False, repr=False)

    @classmethod
    def from_coefficients(cls, pool: Pool, coefficients: Array) -> "Rotations":
        layers = pool.layers
        table = np.zeros((len(layers.masks), pool.size // 2))
        table[layers.layer, layers.controls] = layers.sign * coefficients[layers.strings]
        identity = 0.0 if pool.is_real else coefficients[(pool.x | pool.z) == 0].sum()
        return cls(pool, walsh(table), -float(identity))

    @classmethod
    def from_window_generator(cls, pool: Pool, generator: Array) -> "Rotations":
        """The rotations whose exponents add up to an anti-Hermitian matrix on the window."""
        if pool.is_real:
            return cls(pool, generator.take(pool.window_entries))
        assert pool.window is not None
        lowest, size = pool.window.lowest, pool.window.size
        index = np.arange(size)
        weights = walsh(generator[index, index[:, None] ^ index]) / size
        x, z = pool.x >> lowest, pool.z >> lowest
        return cls.from_coefficients(pool, (1j * weights[x, z] / y_phase(x, z)).real)

    def __len__(self) -> int:
        """The number of Pauli rotations."""
        return self.pool.rotation_count

    def coefficients(self) -> Array:
        """The a_I, in the pool's order."""
        layers = self.pool.layers
        table = walsh(self.angles) / self.angles.shape[1]
        coefficients = np.full(len(self.pool), -self.global_phase)
        coefficients[layers.strings] = layers.sign * table[layers.layer, layers.controls]
        return coefficients

    def apply(self, state: State) -> Array:
        # A stepper tries rotations before the backend applies them to the same state.
        if self._last is None or self._last[0] is not state:
            real = self.pool.is_real and not np.iscomplexobj(state)
            self._last = state, self._apply_real(state) if real else self._apply_complex(state)
        return self._last[1]

    def _apply_real(self, state: State) -> Array:
        # Two neighbouring reals read as one complex number, and a plane rotation is then
        # a product. That leaves two NumPy calls a layer, whose overhead is the cost here.
        turns = np.empty(self.angles.shape, dtype=complex)
        np.cos(self.angles, out=turns.real)
        np.sin(self.angles, out=turns.imag)
        hops, home = self.pool.hops
        current, spare = state.copy(), np.empty_like(state)
        current_pairs, spare_pairs = current.view(complex), spare.view(complex)
        # For the mask 0b11, a hop lays [a, b, c, d] out as [a, d, b, c], or as [a + id, b + ic].
        # Under the default mode, `take` would check its indices, and copy its output to do so.
        for hop, turn in zip(hops, turns, strict=True):
            current.take(hop, out=spare, mode="clip")
            np.multiply(spare_pairs, turn, current_pairs)
        return current.take(home)

    def _apply_complex(self, state: State) -> Array:
        state = np.asarray(state * np.exp(1j * self.global_phase))
        cosines, sines = np.cos(self.angles), np.sin(self.angles)
        layers = zip(self.pool.layers.axes, *self.pool.pairs, cosines, sines, strict=True)
        for axis, low, high, cos, sin in layers:
            lower, upper = state[low], state[high]
            if axis == AXIS_Y:
                state[low], state[high] = cos * lower - sin * upper, cos * upper + sin * lower
            elif axis == AXIS_X:
                state[low] = cos * lower - 1j * sin * upper
                state[high] = cos * upper - 1j * sin * lower
            else:
                state[low], state[high] = (cos - 1j * sin) * lower, (cos + 1j * sin) * upper
        return state


class Turn(NamedTuple):
    """One rotation exp(−i · angle · σ), about the string with the masks x and z."""

    x: int
    z: int
    angle: float


@dataclass(frozen=True)
class Turns:
    """Single rotations, in the order in which they act."""

    each: list[Turn]

    def __len__(self) -> int:
        return sum(bool(x | z) for x, z, _ in self.each)  # the identity is only a phase

    @property
    def squared_size(self) -> float:
        return float(sum(turn.angle**2 for turn in self.each))

    def apply(self, state: State) -> Array:
        index = np.arange(len(state))
        for x, z, angle in self.each:
            phase = -1j * y_phase(np.array(x), np.array(z))
            factor = np.sin(angle) * (phase if phase.imag else phase.real)
            state = np.cos(angle) * state + factor * signs(np.array(z), index) * state[index ^ x]
        return state


Part = Rotations | Turns  # of a circuit
