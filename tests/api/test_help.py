"""The two functions explain themselves, and say when an argument is wasted."""

import doctest
import inspect

import numpy as np
import pytest
from qiskit import QuantumCircuit

import qnute
from qnute.registry import PARAMETERS, REGISTRY

both = pytest.mark.parametrize("function", [qnute.price, qnute.evolve])


@both
def test_the_signature_shows_every_parameter_with_its_default(function):
    shown = inspect.signature(function).parameters
    owners = [
        each
        for each in REGISTRY.components.values()
        if each.kind != "problem" or (each.priced and function is qnute.price)
    ]
    assert {key.name for owner in owners for key in owner.all_parameters()} <= shown.keys()
    for name, item in shown.items():
        assert f"{name}: " in function.__doc__
        assert item.annotation is not item.empty
        if name in PARAMETERS and name != "spot":
            assert item.default == PARAMETERS[name].default


@both
def test_the_examples_run(function):
    [examples] = doctest.DocTestFinder().find(function, module=False)
    outcome = doctest.DocTestRunner().run(examples)
    assert outcome.failed == 0 < outcome.attempted


@pytest.mark.parametrize(
    "idle", [{"shots": 10}, {"device": "fake_manila"}, {"seed": 1}, {"jumps": [0.5]}]
)
def test_evolve_warns_of_an_argument_without_effect(idle):
    with pytest.warns(qnute.AccuracyWarning, match=f"{next(iter(idle))} has no effect"):
        qnute.evolve(-np.eye(2), [1, 0], steps=2, **idle)


def test_messages_use_the_callers_names():
    for call, message in [
        (lambda: qnute.evolve(np.eye(2), [1, 0], time=-1), "^time: -1"),
        (lambda: qnute.evolve(np.eye(2), [1, 0], D=0), "^D: 0"),
        (lambda: qnute.price(spot=80, sigma=20), "^sigma: 20"),
        (lambda: qnute.price(spot=80, K=200, x_N=150), "^K: 200 is outside.*x_N = 150"),
        (lambda: qnute.price(spot=80, K=70, strike=71), "given twice"),
    ]:
        with pytest.raises(qnute.InputError, match=message):
            call()
    with pytest.warns(qnute.AccuracyWarning, match="^K has no effect"):
        qnute.price("bull", spot=75, K=80, qubits=7, steps=2)


def test_a_circuit_is_an_initial_state():
    circuit = QuantumCircuit(2)
    circuit.ry(1.0, 1)
    result = qnute.evolve(np.zeros((4, 4)), circuit, steps=1)
    np.testing.assert_allclose(result.states[-1], [np.cos(0.5), 0, np.sin(0.5), 0])
    circuit.measure_all()
    with pytest.raises(qnute.InputError, match="remove any measurements"):
        qnute.evolve(np.zeros((4, 4)), circuit)


@pytest.mark.parametrize("steps", [1, 10, 100])
def test_a_short_pulse_between_two_samples_is_followed(steps):
    def generator(time):
        return 1000 * np.array([[0, -1j], [-1j, 0]]) * (0.3001 < time < 0.3011)

    result = qnute.evolve(generator, [1, 0], steps=steps, jumps=[0.3001, 0.3011])
    np.testing.assert_allclose(result.states[-1], [np.cos(1), -1j * np.sin(1)], atol=1e-5)
