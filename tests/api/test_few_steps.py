"""`price` takes few steps only where 500 would give the same quote."""

import re
import warnings
from dataclasses import astuple

import numpy as np
import pytest

import qnute
from qnute.algorithm.methods.joint import Joint
from qnute.problems.options.models.black_scholes import BlackScholes
from tests.api.random_contracts import ON_A_GRID, ON_A_SERIES, random_contract
from tests.support import slow

pytestmark = pytest.mark.filterwarnings("ignore::qnute.errors.AccuracyWarning")
NUMBER = re.compile(r"\d+(?:\.\d+)?(?:e[-+]\d+)?")


def quote_and_warnings(**arguments):
    with warnings.catch_warnings(record=True, action="always") as caught:
        return qnute.price(**arguments), "\n".join(str(item.message) for item in caught)


def assert_as_with_500_steps(arguments):
    """Returns the steps that were taken."""
    ours, said = quote_and_warnings(**arguments)
    theirs, expected = quote_and_warnings(**arguments, steps=500)
    size = 1 if arguments["option"].startswith("digital") else 100
    # The fits of 500 steps also stop a millionth of their moves short, which costs this much.
    for name, unit in {"price": 1, "delta": 1e-2, "gamma": 1e-4, "theta": 1}.items():
        same = pytest.approx(getattr(theirs, name), rel=1e-5, abs=1e-6 * size * unit)
        assert getattr(ours, name) == same
    assert NUMBER.split(said) == NUMBER.split(expected)
    figures = (np.array(NUMBER.findall(text), dtype=float) for text in (said, expected))
    np.testing.assert_allclose(*figures, rtol=0.01)
    return ours.assumed["steps"]


@pytest.mark.parametrize(
    ("basis", "qubits", "kinds"),
    [
        ("spectral", 4, ("knock-in",)),
        ("grid", 6, ("many spots", "corridor", "bermudan")),
        *(slow("spectral", qubits, ON_A_SERIES) for qubits in (3, 4, 5, 6)),
        slow("grid", 6, ON_A_GRID),
        slow("grid", 8, [kind for kind in ON_A_GRID if kind != "grading"]),
        slow("grid", 10, ("digital", "knock-in", "dividends")),
    ],
)
def test_the_quote_and_its_warnings_are_those_of_500_steps(basis, qubits, kinds, tmp_path):
    size = {"basis": basis, "qubits": qubits}
    contracts = (random_contract(kind, qubits, tmp_path) | size for kind in kinds)
    steps = list(map(assert_as_with_500_steps, contracts))
    assert np.median(steps) <= 10


def test_steps_that_miss_the_exact_solution_are_not_kept():
    digital = {"option": "digital_call", "spot": 80, "volatility": 0.3}
    rough, fine = (qnute.price(**digital, steps=steps).gamma for steps in (2, 500))
    assert rough != pytest.approx(fine, rel=2e-6)
    quote = qnute.price(**digital)
    assert quote.gamma == pytest.approx(fine, rel=2e-6)
    assert astuple(quote) == astuple(qnute.price(**digital, steps=quote.assumed["steps"]))


class OwnMethod(Joint):
    name = "own_method"


class OwnProblem(BlackScholes):
    name = "own_problem"


class StartedError(Exception):
    pass


@pytest.mark.parametrize(
    ("settings", "steps"),
    [
        ({}, 2),
        ({"basis": "spectral"}, 2),
        ({"method": "staircase", "D": 4}, 2),
        ({"steps": 500}, 500),
        ({"N_T": 500}, 500),
        ({"D": 5}, 500),
        ({"method": "staircase", "D": 3}, 500),
        ({"method": "variational"}, 500),
        ({"max_rotations": 5000}, 500),
        ({"pick": "greedy"}, 500),
        ({"regularisation": 0}, 500),
        ({"stepper": "first_order"}, 500),
        ({"basis": "spectral", "stepper": "diagonal"}, 500),
        ({"backend": "shots", "estimator": "tomography"}, 500),
        ({"exercise": "american"}, 500),
        ({"method": OwnMethod}, 500),
        ({"problem": OwnProblem}, 500),
        ({"problem": "heston"}, 20),
        ({"problem": "basket"}, 20),
    ],
)
def test_the_first_try_has_few_steps_only_where_they_are_exact(settings, steps, monkeypatch):
    def start(spec, **_):
        raise StartedError(spec.parameters.steps)

    monkeypatch.setattr("qnute.run.spots.Run", start)
    with pytest.raises(StartedError, match=f"^{steps}$"):
        qnute.price(spot=80, **settings)
