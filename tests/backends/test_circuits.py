import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

from qnute.algebra.operator import Operator
from qnute.algorithm.loop import Evolution
from qnute.algorithm.schedule import Schedule
from qnute.backends.measurement.settings import settings_for
from qnute.backends.statevector import StateVector
from qnute.circuits.cost import MOST_SHOTS_PER_JOB, pool_gates, preparation_gates, split_into_jobs
from qnute.circuits.devices import Patch, Placed, fake_target
from qnute.circuits.synthesis import append_rotations, preparation_circuit, setting_circuit
from tests.support import parameters, random_system


@pytest.mark.parametrize("complex_valued", [False, True])
@pytest.mark.parametrize("max_rotations", [None, 5])
@pytest.mark.parametrize(
    ("method", "qubits", "width"),
    [("joint", 1, 1), ("split", 3, 3), ("split", 4, 2), ("joint", 4, 3), ("nonlocal", 4, 2)],
)
def test_the_circuit_gives_the_numpy_state(method, qubits, width, max_rotations, complex_valued):
    generator, state = random_system(0, qubits, complex_valued)
    options = parameters(
        method=method,
        qubits=qubits,
        domain_size=width,
        stepper="first_order",
        max_rotations=max_rotations,
    )
    backend, circuit = StateVector(options, state), preparation_circuit(state)
    assert circuit.num_nonlocal_gates() == preparation_gates(qubits, not complex_valued).two_qubit

    backend.ideal.keeps_parts = True
    schedule = Schedule.of(Operator.from_dense(generator), 0.5, 4)
    *_, last = Evolution(schedule, backend, options)
    for rotations in backend.ideal.parts:
        part = QuantumCircuit(qubits)
        append_rotations(part, rotations)
        counted = pool_gates(rotations.pool)
        assert (part.num_nonlocal_gates(), part.size()) == (counted.two_qubit, counted.depth)
        circuit.compose(part, inplace=True)
    assert np.linalg.norm(last.state - state) > 0.01
    np.testing.assert_allclose(Statevector(circuit).data, last.state, rtol=0, atol=1e-9)


@pytest.mark.parametrize("state", [[0, 0, 0, -1.0], [0, 0.6, 0, -0.8], [0, 0, 1j, 0]])
def test_sparse_states_are_prepared_too(state):
    np.testing.assert_allclose(
        Statevector(preparation_circuit(np.array(state))).data, state, atol=1e-12
    )


def test_settings_measure_what_their_circuits_do():
    _, state = random_system(0, 3, complex_valued=True)
    settings = settings_for(np.arange(8), 8, real=False)
    probabilities = np.array(
        [
            Statevector(state).evolve(setting_circuit(3, int(mask), shifted)).probabilities()
            for mask, shifted in zip(settings.masks, settings.shifted, strict=True)
        ]
    )
    np.testing.assert_allclose(np.abs(settings.amplitudes(state)) ** 2, probabilities, atol=1e-12)
    np.testing.assert_allclose(
        settings.density(probabilities), np.outer(state, state.conj()), atol=1e-12
    )


@pytest.mark.parametrize("device", ["fake_manila", "fake_sherbrooke"])
def test_compiling_piece_by_piece_keeps_the_state_and_tiny_angles(device):
    patch, logical = Patch(4, fake_target(device)), QuantumCircuit(4)
    placed = Placed.empty(4)
    for seed in range(3):
        part = preparation_circuit(random_system(seed, 4)[1])
        part.ry(1e-5, 0)
        placed = patch.extend(placed, part)
        logical.compose(part, inplace=True)
    assert placed.places != (0, 1, 2, 3)
    np.testing.assert_allclose(
        Statevector(placed.circuit).probabilities(list(placed.places)),
        Statevector(logical).probabilities(),
        atol=1e-9,
    )


@pytest.mark.parametrize(("circuits", "shots"), [(8, 10_000), (8, 3_000_000), (3, 25_000_001)])
def test_jobs_keep_to_the_services_limit(circuits, shots):
    jobs, taken = split_into_jobs(circuits, shots), np.zeros(circuits)
    for rows, portion in jobs:
        assert len(rows) * portion <= MOST_SHOTS_PER_JOB
        taken[rows] += portion
    assert (taken == shots).all()
    assert (len(jobs) == 1) == (circuits * shots <= MOST_SHOTS_PER_JOB)
