"""The cost of one run."""

import sys
from collections import deque
from functools import partial
from pathlib import Path

import numpy as np
from scipy.linalg import solve_banded

from benchmarks.measure import best_seconds, isolated_run, judge, process, show
from qnute.algebra.vectors import normalise
from qnute.algorithm.loop import Evolution
from qnute.backends.statevector import StateVector
from tests import oracle
from tests.support import PAPER, PAPER_GRID, spec_of

_RUN = """
import sys
from qnute.run.run import Run
from qnute.run.spec import RunSpec
run = Run(RunSpec.from_json(sys.argv[1]))
"""
_FIRST_STEP = _RUN + "run.finish(lambda step: step and sys.exit())"
_WORST_PRICE = f"""{_RUN}
rows = run.finish().values
judged = (rows["step"] > 0) & (rows["x"] >= 30) & (rows["x"] <= 150)
print(abs(rows["value"] - rows["exact_value"])[judged].max())
"""


def step() -> None:
    """the paper's step at n = D = 6"""
    spec = spec_of(qubits=6, **PAPER)
    run = spec.parameters
    problem = run.parts["problem"](run).model
    state, _ = normalise(problem.initial)
    ours = (
        best_seconds(lambda: deque(Evolution(problem.schedule, StateVector(run, state), run), 0))
        / 500
    )
    [(strings, term)] = oracle.fits(
        problem.schedule.pieces(0)[0].generator.dense(), "joint", 6, True
    )
    overlaps, b, _ = oracle.measurements(strings, term, state, 0.006)
    matrix = (overlaps + overlaps.T).real + 0.1 * np.eye(len(b))
    solve = best_seconds(lambda: np.linalg.solve(matrix, b))
    literal = best_seconds(lambda: oracle.substep(strings, term, state, 0.006, 0.1), 3)
    show("one step", f"{ours * 1e3:.3f} ms")
    show(f"one numpy.linalg.solve of its {len(b)}×{len(b)} system", f"{solve * 1e3:.0f} ms")
    show("the literal dense step", f"{literal * 1e3:.0f} ms, {literal / ours:.0f} times as long")
    judge("solve / step", solve / ours, least=500)


def joint() -> None:
    """the joint fit at n = 10, D = 4, 500 steps"""
    rows = np.random.default_rng(0).normal(size=(672, 1024))
    grams = 10 * best_seconds(lambda: [(rows @ rows.T)[0, 0] for _ in range(50)], 3)
    summary, megabytes = isolated_run(spec_of(qubits=10, domain_size=4, **PAPER_GRID))
    show("the run", f"{summary['seconds']:.1f} s, {megabytes:.0f} MB")
    show("its algorithm error", f"{summary['algorithm_error']:.3f}")
    show("500 Gram products of a 672×1024 matrix", f"{grams:.1f} s")
    judge("run / Gram products", summary["seconds"] / grams, most=10)


def growth() -> None:
    """how one run's cost grows in n, D and steps"""
    shapes = [(qubits, qubits) for qubits in (4, 6, 8, 10)] + [(8, width) for width in (2, 3, 4, 5)]
    for qubits, width in shapes:
        summary, megabytes = isolated_run(spec_of(qubits=qubits, domain_size=width))
        show(
            f"n = {qubits}, D = {width}, 500 steps",
            f"{summary['seconds']:.2f} s, {megabytes:.0f} MB",
        )
    seconds = []
    for steps in (5_000, 50_000):
        spec = spec_of(qubits=6, steps=steps, **PAPER)
        summary, megabytes = min(map(isolated_run, [spec] * 2), key=lambda run: run[0]["seconds"])
        show(
            f"n = D = 6, {steps:,} of the paper's steps",
            f"{summary['seconds']:.2f} s, {megabytes:.0f} MB",
        )
        seconds.append(summary["seconds"])
    judge("time for ten times the steps", seconds[1] / seconds[0], most=11)


def commands() -> None:
    """seconds until a command has answered"""
    qnute = partial(process, Path(sys.executable).with_name("qnute"))
    judge("qnute --help", min(qnute("--help").seconds for _ in range(3)), most=0.3)
    price = ("price", "call", "--spot", "80", "--qubits", "8")
    judge("qnute price at 8 qubits", min(qnute(*price).seconds for _ in range(3)), most=3)


def twenty_qubits() -> None:
    """a staircase at n = 20, D = 4, in 100 steps"""
    size = 1 << 20
    bands, right = np.array([[-1.0], [3.0], [-1.0]]) * np.ones(size), np.ones(size)
    floor = 10 * best_seconds(lambda: [solve_banded((1, 1), bands, right) for _ in range(20)], 3)
    spec = spec_of(method="staircase", qubits=20, domain_size=4, steps=100)
    usage = process(sys.executable, "-c", _WORST_PRICE, spec.to_json())
    show("the run, with its start-up and its reference solution", usage)
    judge("largest error for x from 30 to 150", float(usage.output), most=0.002)
    judge("MB", usage.megabytes, most=2000)
    judge(f"run / 200 banded solves ({floor:.1f} s)", usage.seconds / floor, most=10)


def first_step() -> None:
    """seconds until the default method has taken a step at n = 12"""
    for width in (12, 4):
        spec = spec_of(qubits=12, domain_size=width)
        judge(
            f"D = {width}",
            process(sys.executable, "-c", _FIRST_STEP, spec.to_json()).seconds,
            most=5,
        )
