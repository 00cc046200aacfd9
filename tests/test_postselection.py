"""The post-selection benchmark, against QuantLib's closed form."""

import numpy as np
import pytest
from scipy.integrate import quad

from benchmarks.postselection import call_prices, postselected_call
from tests.quantlib_oracle import LEGS, greeks


def test_the_circuit_prices_the_call_and_reports_its_own_error():
    x, prices, _, circuit = call_prices(6)
    judged = (x >= 30) & (x <= 150)
    gaps = prices[judged] - [greeks(LEGS["call"], spot)[0] for spot in x[judged]]
    result = postselected_call(6)
    assert judged.sum() >= 28
    assert result["price_error"] == pytest.approx(np.abs(gaps).max())
    assert result["price_error"] < 0.012
    assert result["two_qubit_gates"] == sum(len(gate.qubits) > 1 for gate in circuit.data)
    assert (result["qubits_used"], result["total_shots"]) == (8, 0)


def test_the_error_is_of_second_order_in_the_spacing():
    coarse, fine = (postselected_call(qubits)["price_error"] for qubits in (4, 5))
    assert coarse / fine == pytest.approx(4, rel=0.1)


def test_success_is_the_share_of_the_squared_norm_that_diffusion_leaves():
    x, _, success, _ = call_prices(6)
    half_cell = np.log(x[1] / x[0]) / 2
    ends = np.log(x[0]) - half_cell, np.log(x[-1]) + half_cell
    # This rate leaves ln x without a drift, which would not change the norm.
    after, _ = quad(lambda y: greeks(LEGS["put"], np.exp(y), rate=0.02)[0] ** 2, *ends)
    before, _ = quad(lambda y: (75 - np.exp(y)) ** 2, ends[0], np.log(75))
    # The mirror lowers the put near the grid's end, so the two agree only roughly.
    assert success == pytest.approx(np.exp(2 * 0.02 * 3) * after / before, abs=0.02)


def test_shots_are_seeded_and_converge():
    few, again, other = (postselected_call(4, 10_000, seed) for seed in (1, 1, 2))
    assert few == again != other
    assert few["total_shots"] == 10_000
    many, exact = postselected_call(4, 10**10), postselected_call(4)
    assert many["price_error"] == pytest.approx(exact["price_error"], abs=0.005)
    assert few["price_error"] > 2 * exact["price_error"]
