"""Option models from outside the package, against published prices and closed forms."""

import ast
import json
import math
import re
from dataclasses import astuple

import numpy as np
import pytest
from scipy.stats import poisson

import qnute
from qnute.cli import main
from qnute.plugins import OneAsset, Parameter, Problem, Stencil
from qnute.registry import REGISTRY
from qnute.registry.loading import load_plugin
from tests.quantlib_oracle import greeks
from tests.support import ROOT, summary

EXAMPLES = ROOT / "examples/plugin"
FINE = {"qubits": 8, "steps": 50}
MARKET = {"spot": 100, "strike": 100, "maturity": 1, "rate": 0.05}


def example(name):
    load_plugin(str(EXAMPLES / f"{name}.py"))
    return REGISTRY.find("problem", name)


class Fading(OneAsset):
    """A variance that falls to zero at maturity, and so is half of σ² on average."""

    name = "fading"
    parameters = ("barrier", "barrier_type", "rebate")

    def generator(self, axes, tau):
        [x], run = axes, self.run
        diffusion = (run.volatility * x) ** 2 / 2 * self.share(tau / run.maturity)
        return Stencil(axes, run.rate).along(0, diffusion, run.rate * x).operator()

    def share(self, left):
        return left


class Steady(Fading):
    name = "steady"
    steady = True

    def share(self, left):
        return 1


class Bachelier(Problem):
    name = "bachelier"
    parameters = ("spot", "strike")
    priced = True

    def build(self):
        x = np.linspace(20, 180, 2**self.run.qubits)
        generator = Stencil([x]).along(0, 20**2 / 2, 0).operator()
        payoff = np.maximum(x - self.run.strike, 0)
        return self.discretised(axes={"x": x}, generator=generator, initial=payoff)


@pytest.mark.parametrize("name", ["measured", "merton", "asian"])
def test_an_example_is_short_and_uses_only_the_public_door(name):
    source = (EXAMPLES / f"{name}.py").read_text()
    assert len(source.splitlines()) < 80
    imports = [ast.unparse(node) for node in ast.walk(ast.parse(source))]
    assert {found for line in imports for found in re.findall(r"^\w+ (qnute\S*)", line)} == {
        "qnute.plugins"
    }


def test_mertons_put_has_the_published_price_and_the_greeks_of_his_series():
    """The price is from d'Halluin, Forsyth and Vetzal (2005)."""
    market = MARKET | {"maturity": 0.25, "volatility": 0.15}
    quote = qnute.price("put", problem=example("merton"), **market, **FINE)
    assert quote.price == pytest.approx(3.149026, abs=2e-4 * 100)

    def series(spot, days):
        time, log_factor = days / 365, -0.9 + 0.45**2 / 2
        return sum(
            poisson.pmf(count, 0.1 * math.exp(log_factor) * time)
            * greeks(
                [("put", 100, 1)],
                spot,
                days=days,
                rate=0.05 - 0.1 * math.expm1(log_factor) + count * log_factor / time,
                volatility=math.sqrt(0.15**2 + count * 0.45**2 / time),
            )[:3]
            for count in range(8)
        )

    quote = qnute.price("put", problem=example("merton"), **market | {"maturity": 0.4}, **FINE)
    theta = (series(100, 145) - series(100, 147))[0] * 365 / 2
    assert astuple(quote)[:4] == pytest.approx([*series(100, 146), theta], rel=0.01)


@pytest.mark.parametrize(
    ("spot", "rate", "volatility", "published"),
    [
        (1.9, 0.05, 0.5, 0.193174),
        (2, 0.05, 0.5, 0.246416),
        (2, 0.02, 0.1, 0.055986),
        (2, 0.18, 0.3, 0.218388),
    ],
)
def test_asian_calls_have_the_published_prices(spot, rate, volatility, published):
    """As QuantLib's test of Vecer's engine quotes them."""
    market = {"spot": spot, "strike": 2, "maturity": 1, "rate": rate, "volatility": volatility}
    quote = qnute.price("call", problem=example("asian"), **market, **FINE)
    assert quote.price == pytest.approx(published, abs=2e-4 * 2)


def test_asian_calls_and_puts_keep_their_parity_with_dividends():
    market = MARKET | {"dividend_yield": 0.02, "qubits": 7, "steps": 20}
    call, put = (qnute.price(it, problem=example("asian"), **market) for it in ("call", "put"))
    mean = 100 * math.expm1(0.03) / 0.03
    assert call.price - put.price == pytest.approx(math.exp(-0.05) * (mean - 100), abs=1e-4)


def test_a_generator_may_depend_on_time():
    quote = qnute.price("call", problem=Fading, volatility=0.3, **MARKET, **FINE)
    price, delta, gamma, _ = greeks(
        [("call", 100, 1)], 100, days=365, rate=0.05, volatility=0.3 / math.sqrt(2)
    )
    theta = 0.05 * (price - 100 * delta) - (0.3 * 100) ** 2 * gamma / 2  # at today's full σ
    assert astuple(quote)[:4] == pytest.approx([price, delta, gamma, theta], rel=1e-3)
    assert math.isnan(quote.exact_price)


def test_steps_that_are_too_long_for_the_generator_warn_with_a_remedy_that_works():
    market = {"problem": example("asian").name, "qubits": 8, **MARKET}
    [steps] = re.findall(r"use steps: (\d+)\.", summary(**market, steps=1)["warnings"])
    assert summary(**market, steps=steps)["warnings"] is None


def test_any_problem_warns_of_steps_that_are_too_long_for_its_generator():
    class Pulse(Problem):
        name = "pulse"

        def build(self):
            rates = np.diag([0.0, -1, -2, -3])
            return self.discretised(
                axes={"x": range(4)}, generator=lambda tau: tau**4 * rates, initial=np.ones(4)
            )

    REGISTRY.add(Pulse)
    config = {"problem": "pulse", "qubits": 2, "time": 1}
    assert "changes so much within a step" in summary(**config, steps=1)["warnings"]
    assert summary(**config, steps=30)["warnings"] is None
    last = qnute.evolve(Pulse, qubits=2, steps=100)
    np.testing.assert_allclose(last.norms[-1] * last.states[-1], np.exp(-np.arange(4) / 5), 1e-4)


@pytest.mark.parametrize("kind", ["down_out", "down_in"])
def test_a_model_gets_barriers_by_listing_them(kind):
    market = MARKET | {"barrier": 90, "barrier_type": kind, "rebate": 1, "qubits": 8, "steps": 5}
    built_in = astuple(qnute.price("call", **market))
    assert astuple(qnute.price("call", problem=Steady, **market))[:4] == pytest.approx(
        built_in[4:], rel=5e-3
    )


def test_a_barrier_is_refused_for_a_model_that_can_jump_over_it():
    jumping = type("Jumping", (example("merton"),), {"name": "jumping"})
    jumping.parameters = (*jumping.parameters, *Fading.parameters)
    with pytest.raises(qnute.InputError, match="can jump over"):
        qnute.price(problem=jumping, barrier=90, barrier_type="down_out", **MARKET)


def test_a_closed_form_of_ones_own_judges_the_greeks():
    class Known(Steady):
        name = "known"

        def closed_form(self, x, times):
            plain = REGISTRY.find("problem", "black_scholes")
            return plain(self.run.replace(volatility=0.21)).closed_form(x, times)

    with pytest.warns(qnute.AccuracyWarning, match="which miss the closed form"):
        quote = qnute.price("call", problem=Known, **MARKET, qubits=8, steps=2)
    expected = greeks([("call", 100, 1)], 100, days=365, rate=0.05, volatility=0.21)
    assert astuple(quote)[4:] == pytest.approx(expected, rel=1e-6)


def test_any_priced_problem_is_quoted_and_judged():
    market = {"spot": 100, "strike": 100, "maturity": 1, "steps": 5}
    density = 1 / math.sqrt(2 * math.pi)
    expected = [20 * density, 0.5, density / 20, -10 * density]
    quote = qnute.price(problem=Bachelier, qubits=8, **market)
    assert astuple(quote)[:4] == pytest.approx(expected, rel=1e-3)
    with pytest.warns(qnute.AccuracyWarning, match="gamma by .* The grid is the cause; use qubits"):
        qnute.price(problem=Bachelier, qubits=3, **market)


class Hazardous(OneAsset):
    """Its volatility and part of its discount are unknown to the grid and to the market."""

    name = "hazardous"
    parameters = (Parameter("own_volatility", 0.2), Parameter("hazard", 0.0))
    steady = True

    def generator(self, axes, tau):
        [x], run = axes, self.run
        stencil = Stencil(axes, run.rate + run.hazard)
        return stencil.along(0, (run.own_volatility * x) ** 2 / 2, run.rate * x).operator()


def test_a_grid_that_is_too_narrow_for_a_model_warns_until_it_is_wide_enough():
    REGISTRY.add(Hazardous)
    config = {"problem": "hazardous", "own_volatility": 1, "spot": 75, "qubits": 7, "steps": 2}
    rounds = 0
    while warnings := (row := summary(**config))["warnings"]:
        config |= dict(re.findall(r"(\w+): ([\w.+-]*\w)", warnings.partition("cause; use")[2]))
        assert (rounds := rounds + 1) < 6
    assert rounds
    assert row["price"] == pytest.approx(greeks([("call", 75, 1)], 75, volatility=1)[0], rel=0.01)


@pytest.mark.parametrize("reading", [{"readout": "magnitude"}, {"rescale": "boundary"}])
def test_no_bond_or_boundary_is_trusted_for_a_model_with_another_discount(reading):
    short = {
        "option": "short",
        "contracts": {"short": [{"type": "call", "strike": 75, "weight": -1}]},
    }
    config = {"problem": Hazardous, "spot": 80, "qubits": 7, "steps": 2, **short, **reading}
    assert qnute.price(**config).price == pytest.approx(-greeks([("call", 75, 1)], 80)[0], rel=1e-3)
    with pytest.raises(qnute.InputError, match="Use readout: signed and rescale: norm"):
        qnute.price(**config, hazard=0.05)


def test_a_priced_problem_is_never_read_off_its_grid_and_says_when_nothing_checks_it():
    with pytest.raises(qnute.InputError, match="spot: 200 is outside the grid"):
        qnute.price(problem=Bachelier, spot=200)

    class OneSize(Bachelier):
        name = "one_size"

        def build(self):
            return Bachelier(self.run.replace(qubits=4)).build()

    class Flat(Bachelier):
        name = "flat"

        def build(self):
            axes = {"x": [50, 100], "y": [0, 1]}
            return self.discretised(axes=axes, generator=-np.eye(4), initial=np.ones(4))

    with pytest.warns(qnute.AccuracyWarning, match="nothing checks the price"):
        assert qnute.price(problem=OneSize, spot=100, qubits=4, steps=2).price > 25
    with pytest.raises(qnute.InputError, match="Give it a `point`"):
        qnute.price(problem=Flat, spot=75, qubits=2, steps=2)


def test_the_command_prices_a_plugin_from_its_file(tmp_path, capsys):
    lines = [f"plugins: [{EXAMPLES / 'merton.py'}]", "problem: merton", "jump_rate: 0"]
    (tmp_path / "own.yaml").write_text("\n".join([*lines, "qubits: 8", "steps: 2"]))
    assert main(["price", "--file", str(tmp_path / "own.yaml"), "--spot", "75", "--json"]) == 0
    price = json.loads(capsys.readouterr().out)["price"]
    assert price == pytest.approx(greeks([("call", 75, 1)], 75)[0], rel=1e-3)
