import numpy as np
import pytest

import qnute
from qnute.algebra.operator import Operator
from qnute.algorithm.fitting.splitting import split_generator
from tests import oracle
from tests.support import METHODS, random_system

SHAPES = [(qubits, width) for qubits in range(1, 5) for width in range(1, qubits + 1)]


@pytest.mark.filterwarnings("ignore::qnute.errors.AccuracyWarning")
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("complex_valued", [False, True])
@pytest.mark.parametrize(("qubits", "width"), SHAPES)
def test_fast_step_equals_the_dense_one(qubits, width, complex_valued, method):
    for seed, delta in enumerate([0.1, 1e-3]):
        generator, state = random_system(seed, qubits, complex_valued)
        expected, norm = oracle.evolve(
            generator, state, dt=0.05, steps=3, method=method, width=width, delta=delta
        )
        options = {"method": method, "domain_size": width, "regularisation": delta}
        result = qnute.evolve(generator, state, 0.15, 3, stepper="first_order", **options)
        np.testing.assert_allclose(result.states[-1], expected, rtol=0, atol=1e-10)
        assert result.norms[-1] == pytest.approx(norm, abs=1e-10)


@pytest.mark.parametrize("width", [2, 3, 4])
def test_strings_are_shared_out_as_the_rule_says(width):
    generator, _ = random_system(0, 5)
    terms = [term.dense() for term in split_generator(Operator.from_dense(generator), width)]
    np.testing.assert_allclose(terms, oracle.split(generator, width), atol=1e-13)
    np.testing.assert_allclose(sum(terms), generator, atol=1e-13)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("real", [True, False])
@pytest.mark.parametrize(("qubits", "width"), [(3, 1), (4, 2), (4, 3), (4, 4)])
def test_planned_pool_sizes_count_the_strings(qubits, width, real, method):
    fits = oracle.fits(np.eye(2**qubits), method, width, real)
    expected = [len(set(strings) - {"I" * qubits}) for strings, _ in fits]
    assert METHODS[method].pool_sizes(qubits, width, real) == expected
