"""The variational method, against Qiskit's circuits, its VarQITE, and `expm`."""

import numpy as np
import pytest
from qiskit.circuit.library import efficient_su2, real_amplitudes
from qiskit.quantum_info import SparsePauliOp, Statevector
from qiskit_algorithms import TimeEvolutionProblem, VarQITE
from qiskit_algorithms.gradients import ReverseEstimatorGradient, ReverseQGT
from qiskit_algorithms.time_evolvers.variational import ImaginaryMcLachlanPrinciple
from scipy.integrate import RK45
from scipy.linalg import expm

import qnute
from qnute.algebra.operator import Operator
from qnute.algorithm.loop import Evolution
from qnute.algorithm.methods.variational.ansatz import Ansatz
from qnute.algorithm.methods.variational.initial_fit import fit_angles
from qnute.algorithm.methods.variational.mclachlan import count_circuits
from qnute.algorithm.schedule import Schedule
from qnute.backends.statevector import StateVector
from qnute.errors import InputError
from qnute.jobs.export import rebuild_circuit
from qnute.jobs.simulate import simulate
from qnute.run.run import Run
from qnute.study.estimate import device_cost
from tests.support import PAPER_GRID, fitted_slope, parameters, random_system, run, spec_of, summary

CALL = PAPER_GRID | {"method": "variational", "option": "call", "qubits": 4}


class TightRK45(RK45):
    """VarQITE cannot pass on a tolerance, and SciPy's own of 1e-3 would be the larger error."""

    def __init__(self, *arguments, vectorized, **_):
        super().__init__(*arguments, vectorized=vectorized, rtol=1e-7, atol=1e-8)


def evolved(generator, state, time, steps, **config):
    """The last vector, with its norm."""
    qubits = len(state).bit_length() - 1
    chosen = parameters(method="variational", qubits=qubits, steps=steps, **config)
    schedule = Schedule.of(Operator.from_dense(generator), time, steps)
    *_, last = Evolution(schedule, StateVector(chosen, state), chosen)
    return np.exp(last.log_growth) * last.state


@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize(("qubits", "layers"), [(1, 1), (2, 0), (3, 2), (4, 3)])
def test_the_circuit_and_its_tangents_are_qiskits(qubits, layers, real):
    ansatz = Ansatz(qubits, layers, real)
    theirs = (real_amplitudes if real else efficient_su2)(
        qubits, reps=layers, entanglement="linear"
    )

    def expected(angles):
        state = Statevector(theirs.assign_parameters(angles[: theirs.num_parameters])).data
        return state if real else state * np.exp(1j * angles[-1])

    angles = np.random.default_rng(qubits).uniform(-3, 3, ansatz.angle_count)
    state, tangents = ansatz.state_and_tangents(angles)
    nudges = 1e-5 * np.eye(len(angles))
    slopes = [(expected(angles + nudge) - expected(angles - nudge)) / 2e-5 for nudge in nudges]
    for ours in (state, ansatz.state(angles), Statevector(ansatz.circuit(angles)).data):
        np.testing.assert_allclose(ours, expected(angles), atol=1e-13)
    np.testing.assert_allclose(tangents, slopes, atol=1e-9)
    assert ansatz.gates().two_qubit == theirs.num_nonlocal_gates()


@pytest.mark.parametrize("regularisation", [0.0, None])
@pytest.mark.slow
def test_agrees_with_varqite_where_the_circuit_cannot_follow(regularisation):
    """With six angles for seven directions, only the same principle gives the same state."""
    terms = [("ZZI", 1.0), ("IZZ", 0.7), ("XII", 0.5), ("IXI", -0.4), ("YIY", 0.6), ("IIX", 0.3)]
    hamiltonian, time = SparsePauliOp.from_list(terms), 0.3
    circuit = real_amplitudes(3, reps=1, entanglement="linear")
    angles = np.array([0.9, 0.5, 0.7, -0.4, 0.8, 0.3])
    initial = Statevector(circuit.assign_parameters(angles)).data.real
    principle = ImaginaryMcLachlanPrinciple(ReverseQGT(), ReverseEstimatorGradient())
    evolver = VarQITE(circuit, angles, principle, ode_solver=TightRK45, lse_solver=np.linalg.solve)
    theirs = Statevector(evolver.evolve(TimeEvolutionProblem(hamiltonian, time)).evolved_state).data

    generator = -hamiltonian.to_matrix().real
    ours = evolved(generator, initial, time, 200, layers=1, regularisation=regularisation)
    exact = expm(time * generator) @ initial
    assert np.linalg.norm(ours / np.linalg.norm(ours) - theirs) < 1e-4
    assert np.linalg.norm(exact / np.linalg.norm(exact) - theirs) > 1e-2


@pytest.mark.parametrize("complex_valued", [False, True])
def test_a_complete_circuit_converges_to_expm_with_its_norm_and_phase(complex_valued):
    generator, state = random_system(0, 3, complex_valued)
    exact, counts = expm(generator) @ state, (20, 40, 80)
    errors = [np.linalg.norm(evolved(generator, state, 1, n, layers=5) - exact) for n in counts]
    assert errors[-1] < 1e-4
    assert fitted_slope(counts, errors) == pytest.approx(-2, abs=0.2)


def test_a_basis_state_is_no_trap():
    """At angles of zero, which also prepare |000⟩, no tangent points along −i|111⟩."""
    generator = SparsePauliOp(["XXX"], [-1j]).to_matrix()
    result = qnute.evolve(generator, np.eye(8)[0], 1, 100, method="variational")
    np.testing.assert_allclose(result.states[-1], expm(generator)[:, 0], atol=1e-3)


def test_a_stiff_step_is_cut_into_substeps():
    result = summary(**CALL, steps=10)
    assert result["substeps"] > 1
    assert result["algorithm_error"] < 0.05
    assert result["classical_help"] == "none"


def test_the_fit_finds_the_nearest_product_state():
    _, state = random_system(1, 2)
    ansatz = Ansatz(2, 0, real=True)
    overlap = ansatz.state(fit_angles(ansatz, state)) @ state
    assert overlap == pytest.approx(np.linalg.norm(state.reshape(2, 2), 2), abs=1e-6)


def test_a_poor_fit_counts_against_the_method():
    result = run(**CALL, layers=0, steps=1, maturity=1e-6)
    fitted, payoff = result.values["value"][:16], np.maximum(np.linspace(0, 150, 16) - 75, 0)
    distance = np.linalg.norm(fitted - payoff) / np.linalg.norm(payoff)
    assert result.summary["initial_fit_error"] == pytest.approx(distance)
    assert result.summary["algorithm_error"] > 1
    assert "initial_fit_error (raise layers)" in result.summary["warnings"]


def test_too_few_layers_are_named_as_a_cause():
    assert "of each move (raise layers)" in summary(**CALL, layers=2, steps=50)["warnings"]


def test_circuits_are_counted_by_the_stated_rule():
    generator = Operator.from_paulis([("XI", 1), ("IX", 1), ("ZZ", 1)])
    # L has three masks, and L†L four. Metric, force, ⟨ψ|∂ψ⟩ if complex, and the plain settings:
    assert count_circuits(Ansatz(2, 1, real=True), generator) == 6 + 4 * 3 + 4
    assert count_circuits(Ansatz(2, 1, real=False), generator) == 28 + 8 * 6 + 8 + 7


def test_the_plan_foresees_the_recorded_cost():
    config = CALL | {"layers": 3, "steps": 10}
    (planned, _), recorded = device_cost(spec_of(**config)), summary(**config)
    for name in ("settings", "two_qubit_gates", "depth"):
        assert getattr(planned, name) == recorded[name]
    # Sixteen angles make 120 pairs, and a tridiagonal L has five masks.
    assert recorded["settings"] > 2 * 10 * recorded["substeps"] * (120 + 16 * 5)


@pytest.mark.parametrize("stop", [0, 4, 10])
def test_a_checkpoint_resumes_with_identical_numbers(stop):
    spec, snapshots = spec_of(**CALL, layers=3, steps=10), []
    first, second = Run(spec), Run(spec)
    whole = first.finish(lambda _: snapshots.append(first.snapshot()))
    second.restore(snapshots[stop])
    resumed = second.finish()
    assert resumed.summary | {"seconds": 0} == whole.summary | {"seconds": 0}
    np.testing.assert_array_equal(resumed.values["value"], whole.values["value"])
    assert second.backend.ideal.preparation.circuit() == first.backend.ideal.preparation.circuit()


def test_the_exported_circuit_prepares_the_last_state(tmp_path):
    config = CALL | {"layers": 3, "steps": 10}
    spec, result = spec_of(**config), run(**config)
    simulate(tmp_path, spec)
    circuit, last = rebuild_circuit(tmp_path, spec.run_id, None), result.values["value"][-16:]
    np.testing.assert_allclose(Statevector(circuit).data, last / np.linalg.norm(last), atol=1e-12)
    assert circuit.count_ops()["cx"] == 9 == result.summary["two_qubit_gates"]


def test_sampled_backends_are_refused():
    with pytest.raises(InputError, match="give backend: statevector"):
        spec_of(**CALL, backend="shots")


def test_a_hopelessly_stiff_generator_is_refused():
    with pytest.raises(InputError, match="method: variational would need about"):
        qnute.evolve(np.diag([0, -1e9]), [1, 1], method="variational")
