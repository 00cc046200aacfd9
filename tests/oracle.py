"""QNUTE word for word as the paper has it: dense S, b and c, and one exponential a string.

It shares no code with qnute. Labels are Qiskit's: the rightmost letter is qubit 0.
"""

from fractions import Fraction
from functools import cache, reduce
from itertools import combinations, product

import numpy as np

LETTERS = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
}


@cache
def matrix(label):
    return reduce(np.kron, [LETTERS[letter] for letter in label]).astype(complex)


def labels(qubits):
    return ["".join(letters) for letters in product("IXYZ", repeat=qubits)]


def support(label):
    return {qubit for qubit, letter in enumerate(reversed(label)) if letter != "I"}


def windows(qubits, width):
    return [set(range(low, low + width)) for low in range(qubits - width + 1)]


def pool(qubits, fits_in, real):
    """In ascending X mask, and with the odd-Y strings of a mask first."""

    def order(label):
        return int("".join("01"[letter in "XY"] for letter in label), 2), 1 - label.count("Y") % 2

    chosen = [label for label in labels(qubits) if fits_in(support(label))]
    return sorted((label for label in chosen if not real or label.count("Y") % 2), key=order)


def split(generator, width):
    qubits = len(generator).bit_length() - 1
    runs = windows(qubits, width)
    terms = [np.zeros_like(generator, dtype=complex) for _ in runs]
    for label in labels(qubits):
        acts_on = support(label) or set(range(qubits))
        sets = [
            members
            for count in range(1, len(runs) + 1)
            for members in combinations(range(len(runs)), count)
            if acts_on <= set().union(*(runs[member] for member in members))
        ]
        centre = Fraction(sum(acts_on), len(acts_on))
        ranks = [
            (len(members), sum(abs(Fraction(sum(runs[m]), width) - centre) for m in members))
            for members in sets
        ]
        kept = [
            m
            for members, rank in zip(sets, ranks, strict=True)
            if rank == min(ranks)
            for m in members
        ]
        coefficient = np.trace(matrix(label) @ generator) / len(generator)
        for member in kept:
            terms[member] += coefficient / len(kept) * matrix(label)
    return terms


def measurements(strings, term, state, dt):
    moved = np.array([matrix(label) @ state for label in strings])
    c = np.sqrt(1 + 2 * dt * np.vdot(state, term @ state).real)
    return moved.conj() @ moved.T, -2 / c * (moved.conj() @ term @ state).imag, c


def substep(strings, term, state, dt, delta):
    overlaps, b, c = measurements(strings, term, state, dt)
    a = np.linalg.solve((overlaps + overlaps.T).real + delta * np.eye(len(b)), b)
    for label, angle in zip(strings, a * dt, strict=True):
        state = np.cos(angle) * state - 1j * np.sin(angle) * (matrix(label) @ state)
    return state, c


def fits(generator, method, width, real):
    qubits = len(generator).bit_length() - 1
    runs = windows(qubits, width)
    if method == "split":
        pools = [pool(qubits, run.issuperset, real) for run in runs]
        return list(zip(pools, split(generator, width), strict=True))
    if method == "joint":
        return [(pool(qubits, lambda acts: any(acts <= run for run in runs), real), generator)]
    return [(pool(qubits, lambda acts: len(acts) <= width, real), generator)]


def evolve(generator, state, *, dt, steps, method, width, delta):
    """The last state, and the product of the c factors."""
    real = not (np.iscomplexobj(generator) or np.iscomplexobj(state))
    work, norm = fits(generator, method, width, real), 1.0
    for _ in range(steps):
        for strings, term in work:
            state, c = substep(strings, term, state, dt, delta)
            norm *= c
    return state, norm
