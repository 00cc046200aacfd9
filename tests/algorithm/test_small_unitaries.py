import numpy as np
import pytest

from qnute import InputError
from tests.support import PAPER_GRID, SIX, run, slow, spec_of, summary

LEAST_FIDELITY = {2: 0.997, 3: 0.9999, 4: 0.9999}
LARGEST_ERROR = {("exponential", 4): 0.1, ("exponential", 3): 0.2, ("first_order", 4): 0.2}


@pytest.mark.parametrize("stepper", ["first_order", "exponential"])
@pytest.mark.parametrize("width", [2, 3, 4])
@pytest.mark.parametrize("qubits", [4, 5, 6])
@pytest.mark.slow
def test_joint_fit_follows_all_six_contracts(qubits, width, stepper):
    for option in SIX:
        result = summary(option=option, n=qubits, D=width, stepper=stepper, **PAPER_GRID)
        assert result["fidelity_mean"] >= LEAST_FIDELITY[width]
        if qubits == 6 and (stepper, width) in LARGEST_ERROR:
            assert result["algorithm_error"] <= LARGEST_ERROR[stepper, width]


@pytest.mark.parametrize("stepper", ["first_order", "exponential"])
@pytest.mark.parametrize(("qubits", "width"), [(2, 2), (3, 2), (3, 3)])
def test_on_the_smallest_grids_only_the_grid_limits_the_fidelity(qubits, width, stepper):
    stepping = {"stepper": stepper, "steps": 500 if stepper == "first_order" else 100}
    for option in SIX:
        result = run(option=option, n=qubits, D=width, **stepping, **PAPER_GRID)
        assert result.fidelities["state_fidelity"].min() > 1 - 1e-7


@pytest.mark.parametrize("option", ["call", "strangle"])
@pytest.mark.slow
def test_a_stiff_grid_is_followed_with_a_small_pool(option):
    # Weighing all misses alike is off by several price units here.
    result = summary(option=option, qubits=8, domain_size=4, **PAPER_GRID)
    assert result["algorithm_error"] < 0.2
    assert result["rotations"] <= 500 * 3 * 488


@pytest.mark.parametrize(
    ("stepper", "limit", "substeps"), [("exponential", 0.02, 1), ("first_order", 0.05, 16)]
)
@pytest.mark.slow
def test_eight_qubits_are_stable(stepper, limit, substeps):
    result = summary(qubits=8, stepper=stepper, **PAPER_GRID)
    assert result["algorithm_error"] < limit
    assert result["substeps"] == substeps


def test_absurdly_many_substeps_are_refused_with_the_remedy():
    with pytest.raises(InputError, match=r"sub-steps.*stepper: exponential"):
        spec_of(qubits=11, domain_size=3, stepper="first_order", **PAPER_GRID)


@pytest.mark.parametrize("stepper", ["first_order", "exponential"])
@pytest.mark.parametrize("steps", [1, 2, 7, 40])
@pytest.mark.parametrize(("qubits", "width"), [(2, 2), (4, 4), (5, 3), slow(7, 7)])
def test_no_step_count_gives_silent_garbage(qubits, width, steps, stepper):
    result = summary(option="bull", n=qubits, D=width, steps=steps, stepper=stepper, **PAPER_GRID)
    assert result["status"] == "ok"
    assert result["algorithm_error"] < 0.5 or "do not trust" in result["warnings"]


def test_a_pool_that_is_too_small_shows_in_the_residual_and_is_named():
    small, enough = (summary(qubits=6, domain_size=width, **PAPER_GRID) for width in (2, 4))
    assert "the pool is too small" in small["warnings"]
    assert enough["warnings"] is None
    assert small["residual_mean"] > 10 * enough["residual_mean"]


def test_nonlocal_strings_do_better_than_adjacent_ones():
    joint, spread = (summary(n=6, D=2, method=name, **PAPER_GRID) for name in ("joint", "nonlocal"))
    assert spread["algorithm_error"] < joint["algorithm_error"] / 2


def test_the_target_never_comes_from_the_reference_solution(monkeypatch):
    config = {"qubits": 5, "domain_size": 3, "steps": 30}
    honest = run(**config)
    monkeypatch.setattr("qnute.algorithm.reference.Reference.advance", lambda *_: None)
    np.testing.assert_array_equal(run(**config).values["value"], honest.values["value"])
