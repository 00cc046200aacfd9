"""A real gate on up to four qubits of a line, from few CZ gates between rotations about Y.

A staircase's gate need not be one given matrix. Undone, it only has to leave certain qubits in
|0⟩, whatever it does to the others, as the gate before it can make up for that. So the angles
are fitted to those few conditions, and each CZ brings two more of them.
"""

import math
from functools import cache

import numpy as np

from qnute.circuits.gate_list import Gate
from qnute.types import Angles, Array, Matrix

MOST_FITTED_WIDTH = 4

_TOLERANCE = 1e-12
_MOST_ITERATIONS = 150
_ATTEMPTS = 6  # from random angles, before one more CZ is allowed
# Levenberg–Marquardt's damping: at first, its fall after a gain, and its rise after a loss.
_FIRST_DAMPING, _EASING, _TIGHTENING = 0.3, 0.3, 4.0
# An attempt whose miss has not halved in so many iterations is stuck.
_PATIENCE = 20


def planned_czs(width: int, conditions: int) -> int:
    """Enough for as many angles as conditions, and a tenth more, which makes the fit easy."""
    free = 1 if conditions >= 1 << width else width  # first rotations that the fit can use
    return max(math.ceil(1.1 * (conditions - free) / 2), width - 1)


def fit_gate(columns: Matrix, cleared: Array) -> tuple[list[Gate], Matrix]:
    """Gates whose matrix U makes the rows `cleared` of Uᵀ·columns zero, and that matrix."""
    width = len(columns).bit_length() - 1
    random, czs = np.random.default_rng(0), planned_czs(width, len(cleared) * columns.shape[1])
    while True:
        layout = _layout(width, czs if width > 1 else 0)
        for _ in range(_ATTEMPTS):
            start = random.uniform(-np.pi, np.pi, len(layout))
            if (angles := _fit(layout, start, columns, cleared)) is not None:
                return _as_gates(layout, angles), _prefixes(layout, angles, width)[-1]
        czs += 1


Layout = tuple[tuple[int, int | None], ...]  # each rotation's qubit, and any CZ(q, q + 1) before it


@cache
def _layout(width: int, czs: int) -> Layout:
    """The CZs go round the links, and the inner links of four qubits carry twice the load."""
    links = {2: [0], 3: [0, 1], 4: [0, 1, 2, 1]}.get(width, [])
    layout: list[tuple[int, int | None]] = [(qubit, None) for qubit in range(width)]
    for count in range(czs):
        link = links[count % len(links)]
        layout += [(link, link), (link + 1, None)]
    return tuple(layout)


@cache
def _tables(layout: Layout, width: int) -> tuple[Array, Array]:
    """For each rotation, −iY on its qubit as a matrix, and the diagonal of the CZ before it."""
    index, turns, signs = np.arange(1 << width), [], []
    for qubit, link in layout:
        turns.append(
            np.eye(1 << width)[index ^ (1 << qubit)] * (2 * (index >> qubit & 1) - 1)[:, None]
        )
        signs.append(
            np.where(link is not None and index >> link & 3 == 3, -1.0, 1.0) * np.ones(1 << width)
        )
    return np.array(turns), np.array(signs)


def _prefixes(layout: Layout, angles: Angles, width: int) -> Array:
    """The circuit's matrix up to and including each rotation."""
    turns, signs = _tables(layout, width)
    cosines, sines = np.cos(angles / 2)[:, None, None], np.sin(angles / 2)[:, None, None]
    products = (cosines * np.eye(1 << width) + sines * turns) * signs[:, None, :]
    for at in range(1, len(products)):
        products[at] = products[at] @ products[at - 1]
    return np.asarray(products)


def _fit(layout: Layout, angles: Angles, columns: Matrix, cleared: Array) -> Angles | None:
    width, damping, history = len(columns).bit_length() - 1, _FIRST_DAMPING, []
    turns, prefixes = _tables(layout, width)[0], _prefixes(layout, angles, width)
    for _ in range(_MOST_ITERATIONS):
        undone = prefixes[-1].T @ columns
        history.append(miss := float(np.linalg.norm(undone[cleared])))
        if miss < _TOLERANCE:
            return angles
        if len(history) > _PATIENCE and miss > history[-_PATIENCE] / 2:
            break
        # With the prefix P, an angle changes Uᵀ at the rate −½ Pᵀ(−iY)P·Uᵀ.
        slopes = prefixes[:, :, cleared].transpose(0, 2, 1) @ (turns @ (prefixes @ undone))
        slopes = -slopes.reshape(len(angles), -1) / 2
        normal = slopes.T @ slopes + (damping * miss + 1e-14) * np.eye(slopes.shape[1])
        trial = angles - slopes @ np.linalg.solve(normal, undone[cleared].ravel())
        tried = _prefixes(layout, trial, width)
        if np.linalg.norm((tried[-1].T @ columns)[cleared]) < miss:
            angles, prefixes, damping = trial, tried, damping * _EASING
        else:
            damping *= _TIGHTENING
    return None


def _as_gates(layout: Layout, angles: Angles) -> list[Gate]:
    gates = []
    for (qubit, link), angle in zip(layout, angles.tolist(), strict=True):
        if link is not None:
            gates.append(Gate("cz", (link, link + 1)))
        gates.append(Gate("ry", (qubit,), (angle,)))
    return gates
