"""A method that only measures and rotates. Run it with: qnute run measured.yaml"""

from itertools import product
from typing import Any

import numpy as np
from qiskit.quantum_info import SparsePauliOp

from qnute.plugins import Method, Move, Parameter, Piece


class Measured(Method):
    """Fits rotations to Euler's step of a real state, from expectation values alone."""

    name = "measured"
    parameters = (Parameter("noise_floor", 0.05, "Weaker directions of a fit are dropped."),)

    def move(self, piece: Piece) -> Move:
        matrix = np.eye(piece.generator.size) + piece.duration * piece.generator.dense()
        step = SparsePauliOp.from_operator(matrix, atol=0, rtol=0)
        # Rotations about strings with an odd number of Ys keep a real state real.
        words = map("".join, product("IXYZ", repeat=self.run.qubits))
        labels = [word for word in words if word.count("Y") % 2]
        # A small angle moves ψ by angle · turn · ψ.
        turns = [SparsePauliOp(label, -1j) for label in labels]

        pairs = [(step, step), *product(turns, [step, *turns])]
        values = self.backend.measure([real_overlap(*pair) for pair in pairs])

        growth, table = np.sqrt(values[0]), values[1:].reshape(len(turns), -1)
        pull, overlaps = table[:, 0] / growth, table[:, 1:]
        angles = np.linalg.lstsq(overlaps, pull, rcond=self.run.noise_floor)[0]
        for label, angle in zip(labels, angles, strict=True):
            self.backend.rotate(label, angle)
        return Move(growth=float(growth))

    @classmethod
    def classical_help(cls, run: Any) -> str:
        return "none"


def real_overlap(left: SparsePauliOp, right: SparsePauliOp) -> SparsePauliOp:
    """The observable whose expectation value is Re⟨left ψ|right ψ⟩."""
    return (left.adjoint().dot(right) + right.adjoint().dot(left)) / 2
