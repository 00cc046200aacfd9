"""Other ways to the same answers."""

import time
import timeit
import warnings
from collections.abc import Callable
from functools import partial
from itertools import count, product
from typing import Any

import numpy as np
import QuantLib as ql  # noqa: N813
from qiskit.circuit.library import real_amplitudes
from qiskit.primitives import StatevectorEstimator
from qiskit.quantum_info import SparsePauliOp, Statevector
from qiskit_algorithms import TimeEvolutionProblem, VarQITE
from qiskit_algorithms.gradients import LinCombEstimatorGradient, LinCombQGT
from qiskit_algorithms.time_evolvers.variational import ImaginaryMcLachlanPrinciple
from scipy.linalg import expm
from scipy.optimize import least_squares
from scipy.sparse.linalg import expm_multiply

import qnute
from benchmarks.measure import judge, show
from benchmarks.postselection import postselected_call
from qnute.problems.options.models.black_scholes import BlackScholes
from qnute.problems.pde.problem import Pde
from qnute.run.run import Run
from qnute.study.loading import load_study
from tests import quantlib_oracle
from tests.support import ROOT, run, spec_of

_Solver = Callable[[], float]


def _cpu_seconds(solver: _Solver) -> float:
    """By the clock, a busy machine would interrupt the longer call, and spare the shorter."""
    return min(timeit.repeat(solver, timer=time.process_time, number=1, repeat=3))


def classical() -> None:
    """the paper's call at spot 80, on a grid, as a series and by classical solvers"""
    spot, days = 80, 3 * 365
    exact = quantlib_oracle.greeks([("call", 75, 1)], spot)[0]
    market = quantlib_oracle.process(spot, 0.04, 0.2, 0.0, days)  # which is not timed
    spec = spec_of(spot=spot, qubits=8)

    def by_qnute(basis: str, qubits: int) -> float:
        return float(qnute.price(spot=spot, basis=basis, qubits=qubits).price)

    def by_scipy() -> float:
        problem = BlackScholes(spec.parameters)
        prices = expm_multiply(3 * problem.model.schedule.first.sparse(), problem.model.initial)
        return problem.greeks(prices)["price"]

    def by_quantlib(points: int, points_a_step: int = 2, damped_steps: int = 2) -> float:
        option, steps = quantlib_oracle.option("call", 75, days), points // points_a_step
        option.setPricingEngine(ql.FdBlackScholesVanillaEngine(market, steps, points, damped_steps))
        return float(option.NPV())

    def fewest_points(error: float, *stepping: int) -> int:
        """They must also do with short steps, or two errors would merely cancel at this spot."""
        points = 100
        while any(abs(by_quantlib(points, *its) - exact) > error for its in (stepping, ())):
            points += points // 50
        return points

    def rivals(error: float) -> list[tuple[str, _Solver]]:
        """QuantLib with a step for two points, and with the steps that make it quickest."""
        tried = [
            partial(by_quantlib, fewest_points(error, *stepping), *stepping)
            for stepping in product((2, 4, 8, 16), (2, 0))
        ]
        return [
            (f"QuantLib, {it.args[0]} points, {it.args[0] // it.args[1]} steps", it)
            for it in (tried[0], min(tried, key=_cpu_seconds))
        ]

    def compare(basis: str, qubits: int, others: list[tuple[str, _Solver]]) -> None:
        ours = partial(by_qnute, basis, qubits)
        solvers = [(f"qnute.price, {basis}, {qubits} qubits", ours), *others]
        # In turns, so that a busy moment slows them all.
        times = np.min([[_cpu_seconds(it) for _, it in solvers] for _ in range(10)], axis=0)
        for (name, solver), seconds in zip(solvers, times, strict=True):
            show(name, f"{seconds * 1e3:.1f} ms, error {abs(solver() - exact):.1e}")
            if solver is not ours and basis == "spectral":
                judge("  qnute / QuantLib", times[0] / seconds, most=5)

    error = abs(by_qnute("grid", 8) - exact)
    compare("grid", 8, [("expm_multiply, same grid", by_scipy), *(as_the_grid := rivals(error))])
    with warnings.catch_warnings(action="ignore"):  # of the series that are too short
        fewest = next(n for n in count(2) if abs(by_qnute("spectral", n) - exact) <= error)
    compare("spectral", fewest, rivals(abs(by_qnute("spectral", fewest) - exact)))
    compare("spectral", 6, as_the_grid)


class _CountingEstimator(StatevectorEstimator):  # type: ignore[misc]
    circuits = 0

    def run(self, pubs: Any, **options: Any) -> Any:
        pubs = list(pubs)
        self.circuits += len(pubs)
        return super().run(pubs, **options)


def varqite() -> None:
    """the heat equation on 4 qubits in 20 first-order steps, without noise"""
    config = {"problem": "pde", "initial": "gaussian", "time": 1, "qubits": 4, "steps": 20}
    problem = Pde(spec_of(**config).parameters).model
    generator = problem.schedule.pieces(0)[0].generator.dense()
    initial, exact = (
        problem.initial / np.linalg.norm(problem.initial),
        expm(generator) @ problem.initial,
    )

    def report(name: str, state: Any, circuits: int, seconds: float) -> None:
        infidelity = 1 - abs(np.vdot(state, exact)) ** 2 / np.vdot(state, state).real / (
            exact @ exact
        )
        show(name, f"infidelity {infidelity:.1e}, {circuits:,} circuits, {seconds:.3g} s")

    for width in (4, 3):
        result = run(stepper="first_order", domain_size=width, **config)
        summary = result.summary
        report(
            f"QNUTE, D = {width}",
            result.values["value"][-16:],
            summary["settings"],
            summary["seconds"],
        )

    # 16 angles, enough for any real state; fitting them to the initial one is not timed.
    ansatz = real_amplitudes(4, reps=3)

    def miss(angles: Any) -> Any:
        return Statevector(ansatz.assign_parameters(angles)).data.real - initial

    hamiltonian = SparsePauliOp.from_operator(-generator, atol=0, rtol=0).simplify()
    # Many sets of angles give the initial state, and VarQITE's error depends on which it gets.
    for start in np.random.default_rng(0).uniform(0, np.pi, (5, ansatz.num_parameters)):
        fit, estimator = least_squares(miss, start), _CountingEstimator()
        principle = ImaginaryMcLachlanPrinciple(
            LinCombQGT(estimator), LinCombEstimatorGradient(estimator)
        )
        started = time.perf_counter()
        evolver = VarQITE(ansatz, fit.x, principle, estimator, num_timesteps=20)
        circuit = evolver.evolve(TimeEvolutionProblem(hamiltonian, 1.0)).evolved_state
        name = f"VarQITE, 16 angles, starting {np.linalg.norm(fit.fun):.0e} off"
        report(name, Statevector(circuit).data, estimator.circuits, time.perf_counter() - started)


def comparison() -> None:
    """every method on the paper's call at n = 6, with 10⁶ shots for each circuit"""
    shots, rows = 10**6, {}
    path = ROOT / "config/studies/methods.yaml"
    unaided = {"backend": "shots", "shots": shots, "estimator": "expectations"}
    unaided["circuit"] = "cumulative"
    series = {"basis": "spectral", "qubits": 3, "steps": 4, "grading": 1.5, "pick": "greedy"}
    studies = [{}, {"cases": [unaided | {"D": 4}, unaided | series]}]
    for spec in (spec for it in studies for spec in load_study([path], it).runs.values()):
        result = Run(spec).finish().summary
        run = spec.parameters
        name = ", ".join([run.method, run.basis, run.estimator])
        rows[name] = result | {"total_shots": result["settings"] * shots}
    rows["post-selection"] = postselected_call(6, shots)
    for name, row in rows.items():
        cost = f"{row['two_qubit_gates']:,} gates, {row['total_shots']:.2g} shots"
        show(name, f"error {row['price_error']:.2g}, {cost}, help: {row['classical_help']}")
