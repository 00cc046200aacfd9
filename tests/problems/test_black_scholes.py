import numpy as np
import pytest

from qnute.problems.black_scholes.pauli_form import pauli_generator
from qnute.problems.black_scholes.problem import generator, sparse_generator
from qnute.problems.options.contracts.legs import Leg, legs_of, payoff
from qnute.problems.options.market import Market
from qnute.problems.options.models.black_scholes_form import exact_greeks, exact_prices
from tests.quantlib_oracle import LEGS, greeks
from tests.support import PAPER_GRID, run, spec_of, summary

SEAGULL = [
    {"type": "put", "strike": 60, "weight": -1},
    {"type": "call", "strike": 75},
    {"type": "call", "strike": 100, "weight": -1},
]
CONTRACTS = {
    "seagull": SEAGULL,
    "short_call": [{"type": "call", "strike": 75, "weight": -1}],
    "corridor": [
        {"type": "digital_call", "strike": 60, "cash": 10},
        {"type": "digital_call", "strike": 90, "cash": 10, "weight": -1},
    ],
}


def flat_market(maturity, rate, volatility, dividend_yield=0.0):
    return Market.from_curves(maturity, [(0, rate)], [(0, volatility)], [(0, dividend_yield)])


def papers_matrix(x, r, sigma):
    h = x[1] - x[0]
    alpha = sigma**2 * x**2 / (2 * h**2) - r * x / (2 * h)
    beta = sigma**2 * x**2 / (2 * h**2) + r * x / (2 * h)
    matrix = np.diag(-r - alpha - beta) + np.diag(alpha[1:], -1) + np.diag(beta[:-1], 1)
    matrix[0, :2] = -r - r * x[0] / h, r * x[0] / h
    matrix[-1, -2:] = -r * x[-1] / h, -r + r * x[-1] / h
    return matrix


@pytest.mark.parametrize("qubits", range(2, 7))
@pytest.mark.parametrize(
    ("x_min", "r", "sigma"), [(0, 0.04, 0.2), (20, -0.01, 0.5), (5, 1e-7, 1e-4)]
)
def test_matrix_and_pauli_form_are_the_papers(qubits, x_min, r, sigma):
    expected = papers_matrix(np.linspace(x_min, 150, 2**qubits), r, sigma)
    arguments = {"x_min": x_min, "x_max": 150, "rate": r, "volatility": sigma}
    tolerance = {"rtol": 0, "atol": 1e-12 * np.abs(expected).max()}
    np.testing.assert_allclose(
        sparse_generator(qubits, **arguments).toarray(), expected, **tolerance
    )
    np.testing.assert_allclose(
        pauli_generator(qubits, **arguments).to_matrix(), expected, **tolerance
    )


def test_the_log_grid_is_exact_for_linear_payoffs():
    x = np.geomspace(10, 500, 32)
    operator = generator(x, 0.05, 0.3, 0.02, log_grid=True)
    np.testing.assert_allclose(operator @ (2 * x - 7), -0.02 * 2 * x + 0.05 * 7, atol=1e-10)


@pytest.mark.parametrize("option", LEGS)
def test_closed_forms_are_quantlibs(option):
    legs, market = legs_of(spec_of(option=option).parameters), flat_market(2, -0.01, 0.3, 0.03)
    for spot in (30, 75, 140):
        expected = greeks(
            LEGS[option], spot, rate=-0.01, volatility=0.3, dividend_yield=0.03, days=730
        )
        np.testing.assert_allclose(
            [*exact_greeks(legs, market, spot).values()], expected, atol=1e-10
        )


def test_closed_form_at_the_edges():
    legs, market, x = [Leg("put", 75)], flat_market(3, 0.04, 0.2), np.array([0.0, 75.0])
    prices = exact_prices(legs, market, x, np.array([0.0, 3.0]))
    np.testing.assert_allclose([*prices[0], prices[1, 0]], [75, 0, 75 * np.exp(-0.12)])


@pytest.mark.parametrize("kind", ["call", "put", "digital_call", "digital_put"])
@pytest.mark.parametrize("strike", [66, 70, 73])
def test_smoothing_is_the_cell_average(kind, strike):
    x, legs = np.linspace(0, 150, 16), [Leg(kind, strike)]
    cell = np.linspace(65, 75, 200_001)
    expected = payoff(legs, x)
    expected[7] = payoff(legs, cell).mean()
    np.testing.assert_allclose(payoff(legs, x, smoothed=True), expected, atol=1e-4)


@pytest.mark.parametrize("option", [*LEGS, *CONTRACTS])
@pytest.mark.parametrize("rescale", ["norm", "boundary"])
@pytest.mark.parametrize("readout", ["signed", "magnitude"])
def test_every_contract_comes_back_by_every_route(option, rescale, readout):
    curves = {"r": {0: 0.02, 1: 0.06}, "q": {0: 0.03, 2.5: 0}}
    config = {"rate_curve": "r", "dividend_curve": "q", "curves": curves, "contracts": CONTRACTS}
    result = run(option=option, rescale=rescale, readout=readout, steps=50, **config)
    size = np.abs(result.values["exact_value"]).max()
    assert result.summary["algorithm_error"] < 2e-4 * size
    assert result.summary["price_error"] < 5e-3 * size


@pytest.mark.parametrize("backend", ["shots", "aer"])
@pytest.mark.parametrize("rescale", ["norm", "boundary"])
@pytest.mark.parametrize("option", ["butterfly", "seagull"])
@pytest.mark.slow
def test_hard_payoffs_on_measured_backends(option, rescale, backend):
    config = {"qubits": 3, "steps": 10, "maturity": 1, "shots": 20_000, "contracts": CONTRACTS}
    result = summary(
        option=option, rescale=rescale, backend=backend, readout="magnitude", **config, **PAPER_GRID
    )
    assert result["algorithm_error"] < 2
    assert result["algorithm_error"] < result["frozen_price_error"] / 2


def test_only_contracts_that_need_a_bond_get_one():
    config = {"rescale": "boundary", "readout": "magnitude", "steps": 1, "contracts": CONTRACTS}
    bonded = {name for name in [*LEGS, *CONTRACTS] if summary(option=name, **config)["bond"]}
    assert bonded == {"butterfly", *CONTRACTS}


@pytest.mark.parametrize(
    ("config", "phrase"),
    [
        ({"qubits": 3}, "too coarse"),
        (
            {"qubits": 8, "volatility": 1, "maturity": 5, "grid": "linear", "x_max": 6700},
            "too coarse",
        ),
        ({"x_min": 60, "x_max": 90}, "too narrow"),
        ({"volatility": 0.02, "rate": 0.1, "maturity": 10, "qubits": 6}, "oscillate"),
    ],
)
def test_a_poor_grid_gets_a_warning(config, phrase):
    assert phrase in summary(steps=5, **config)["warnings"]


def test_the_default_grid_gets_none():
    assert summary(steps=5)["warnings"] is None


def test_a_bond_does_not_flatter_the_fidelity():
    config = {"option": "butterfly", "qubits": 5, "steps": 20}
    plain, bonded = (run(rescale=name, **config).fidelities for name in ("norm", "boundary"))
    for name in ("fidelity", "ideal_fidelity", "frozen_fidelity", "state_fidelity"):
        np.testing.assert_allclose(bonded[name], plain[name], atol=1e-6)
