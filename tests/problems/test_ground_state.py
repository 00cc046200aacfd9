"""A search for the ground state is judged by its energy and its state."""

import numpy as np
import pytest
from qiskit.quantum_info import SparsePauliOp

from qnute.analysis.study_data import StudyData
from qnute.analysis.tables import short_view
from tests.support import stored_study, summary


def chain(qubits, shift=0.0):
    """−H of a Heisenberg chain, with its energies raised by `shift`."""
    links = [(at, letter) for at in range(qubits - 1) for letter in "XYZ"]
    terms = {("I" * at + 2 * letter).ljust(qubits, "I"): -1 for at, letter in links}
    return terms | {"I" * qubits: -shift}


def search(terms, **changes):
    config = {"problem": "operator", "operator": "h", "operators": {"h": terms}, "initial": "neel"}
    return config | {"time": 3, "steps": 100, "stepper": "first_order"} | changes


def ground_energy(terms):
    return np.linalg.eigvalsh(-SparsePauliOp.from_list(terms.items()).to_matrix().real)[0]


def test_runs_that_reach_the_ground_energy_are_trusted_and_rank_first(tmp_path):
    methods = {"method": ["split", "joint", "nonlocal", "staircase"], "domain_size": [2, 4]}
    data = StudyData(stored_study(tmp_path, **search(chain(4), **methods)))
    ranked = sorted(data.runs, key=lambda run: run["price_error"])
    reached = [abs(run["energy"] + 3 + 2 * 3**0.5) < 1e-5 for run in ranked]
    assert reached == [True] * 5 + [False] * 3
    assert reached == ["do not trust" not in run["warnings"] for run in ranked]
    assert ranked[4]["price_error"] < 1e-3 < ranked[-1]["price_error"] < 1
    assert "the norm is off" in ranked[0]["warnings"]
    assert "-6.464098      -6.464102" in short_view(data, 9)


@pytest.mark.parametrize("shift", [-20, 20])
def test_the_zero_of_energy_does_not_matter(shift):
    row = summary(**search(chain(4, shift), steps=400))
    assert row["exact_energy"] == pytest.approx(ground_energy(chain(4, shift)))
    assert row["price_error"] < 1e-3
    assert "do not trust" not in row["warnings"]


def test_a_large_operator_gets_its_ground_energy_too():
    settings = {"method": "staircase", "stepper": "exponential", "steps": 2, "time": 8}
    row = summary(**search(chain(10), **settings))
    assert [row["energy"], row["exact_energy"]] == pytest.approx([ground_energy(chain(10))] * 2)
    assert row["warnings"] is None


@pytest.mark.parametrize("changes", [{"time": 0.3}, {"initial": "0001"}])
def test_a_search_that_cannot_arrive_says_so(changes):
    row = summary(**search(chain(4), stepper="exponential", **changes))
    assert row["energy"] > row["exact_energy"] + 0.1
    assert row["warnings"].startswith("the ground state is not reached")


@pytest.mark.parametrize(("initial", "time"), [("0", 0.5), ("uniform", 3)])
def test_the_norm_still_counts_where_nothing_is_sought(initial, time):
    row = summary(**search({"I": -3, "X": 1}, initial=initial, time=time, steps=10))
    assert row["norm_error"] is None
    assert "do not trust" in row["warnings"]
