from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qnute import InputError
from qnute.declarations import Parameter
from qnute.problems.options.models.black_scholes import BlackScholes
from qnute.registry import REGISTRY
from qnute.run.spec import RunSpec
from qnute.study.axes import find_axes
from tests.support import spec_of, study

VALUES = {
    "option": ["call", "put", "bull"],
    "strike": [60, 75, 90.5],
    "strike_low": [40, 50],
    "volatility": [0.1, 0.2, 0.4],
    "qubits": [2, 3, 4],
    "domain_size": [2, 3, 6],
    "backend": ["statevector", "shots"],
    "seed": [0, 1],
}
sweeps = st.fixed_dictionaries(
    {
        name: st.lists(st.sampled_from(values), min_size=1, max_size=2)
        for name, values in VALUES.items()
    }
)


def meanings(sweep):
    """What makes runs differ, worked out apart from the declarations."""
    return {
        (
            option,
            low if option == "bull" else strike,
            sigma,
            n,
            min(n, d),
            backend == "shots" and 1 + seed,
        )
        for option, strike, low, sigma, n, d, backend, seed in product(*map(sweep.get, VALUES))
    }


@given(sweeps)
def test_one_run_for_each_distinct_meaning(sweep):
    assert len(study(**sweep).runs) == len(meanings(sweep))


@given(sweeps, st.randoms(use_true_random=False))
def test_order_and_spelling_change_no_id(sweep, random):
    def respell(value):
        return (
            value.upper() if isinstance(value, str) else random.choice([float(value), f"{value:e}"])
        )

    shuffled = random.sample(list(sweep.items()), len(sweep))
    other = {name: [respell(value) for value in reversed(values)] for name, values in shuffled}
    assert set(study(**other).runs) == set(study(**sweep).runs)


@given(sweeps, sweeps)
def test_cases_are_a_union(first, second):
    both = study(cases=[first, second]).runs
    assert set(both) == set(study(**first).runs) | set(study(**second).runs)
    assert len(both) == len(meanings(first) | meanings(second))


@given(sweeps)
def test_exclusion_drops_just_its_matches(sweep):
    wider = sweep | {"volatility": [*sweep["volatility"], 0.9]}
    assert list(study(**wider, exclude=[{"sigma": "90%"}]).runs) == list(study(**sweep).runs)


@given(sweeps)
def test_the_axes_tell_all_runs_apart_and_specs_survive_json(sweep):
    specs = list(study(**sweep).runs.values())
    axes = find_axes(specs)
    assert len({tuple(spec.applicable.get(name) for name in axes) for spec in specs}) == len(specs)
    assert all(RunSpec.from_json(spec.to_json()).run_id == spec.run_id for spec in specs)


def test_a_parameter_added_later_renames_nothing(monkeypatch):
    expected = spec_of(option="put").run_id
    with monkeypatch.context() as later:
        later.setattr(BlackScholes, "parameters", (*BlackScholes.parameters, Parameter("novel", 7)))
        REGISTRY.add(BlackScholes)
        ids = [spec_of(option="put", novel=value).run_id for value in (7, 8)]
    REGISTRY.add(BlackScholes)
    assert ids[0] == expected != ids[1]


def test_ids_follow_definitions_and_ignore_unused_ones():
    def run_id(rate, **more):
        return spec_of(rate_curve="r", curves={"r": {0: rate}, **more}).run_id

    assert run_id(0.01) == run_id("1%", unused={0: 0.3}) != run_id(0.02)


def test_a_case_overrides_the_top_level():
    runs = study(qubits=[2, 3], option="put", cases=[{"qubits": 4}, {"option": "call"}]).runs
    chosen = [(spec.parameters.option, spec.parameters.qubits) for spec in runs.values()]
    assert chosen == [("put", 4), ("call", 2), ("call", 3)]


def test_exclusion_sees_capped_values_and_spares_runs_it_does_not_apply_to():
    assert len(study(qubits=[2, 4], domain_size=[2, 4], exclude=[{"D": 2}]).runs) == 1
    assert len(study(option=["call", "bull"], exclude=[{"strike": 75}]).runs) == 1
    assert len(study(option=["call", "Bull Spread"], exclude=[{"option": "BULL"}]).runs) == 1


def test_an_excluded_run_may_be_faulty():
    config = {"backend": ["statevector", "shots"], "stepper": ["exponential", "first_order"]}
    assert len(study(**config, exclude=[{"backend": "shots", "stepper": "exponential"}]).runs) == 3


def test_what_has_no_effect_gets_a_warning():
    warnings = study(shots=5, qubits=3, cases=[{"qubits": 4}], exclude=[{"option": "put"}]).warnings
    assert [text.split()[0] for text in warnings] == ["qubits", "shots", "exclude:"]
    assert study(option=["call", "bull"], strike=80).warnings == []
    cases = [
        {"option": option, "strike": strike} for option in ("call", "bull") for strike in (60, 70)
    ]
    assert study(cases=cases).warnings[0].startswith("strike has no effect in 2 of the cases")


def test_all_faults_are_reported_together():
    with pytest.raises(InputError) as caught:
        study(
            volatilty=0.2, sigma=20, steps=[], strike=[75, 200], x_max=150, option=["call", "cal"]
        )
    for phrase in (
        "5 faults",
        "volatilty is not a known key. Did you mean volatility?",
        "volatility: 20 is not allowed; give a number from 0.0001 to 3",
        "write 20% or 0.2",
        "steps: the list is empty",
        "strike: 200 is outside the grid",
        "Did you mean call?",
    ):
        assert phrase in str(caught.value)


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"qubits": 40}, "qubits: 40 is not allowed; give a whole number from 1 to 22"),
        ({"qubits": 2.5}, "whole number"),
        ({"qubits": True}, "qubits: true"),
        ({"qubits": [[2, 3]]}, "qubits"),
        ({"qubits": None}, "an empty value"),
        ({"N": 4}, r"Did you mean n \(qubits\)"),
        ({"rate": 4}, "write 4% or 0.04"),
        ({"rate": float("nan")}, "rate: nan"),
        ({"strike": "1e999"}, "strike: 1e999"),
        ({"strike": "5%"}, "strike: 5%"),
        ({"steps": 10**400}, "steps"),
        ({"method": "jiont"}, "Did you mean joint"),
        ({"smoothing": "maybe"}, "true or false"),
        ({"strike": 1e-170}, "strike: 1e-170"),
        ({"volatility": 1e-170}, "volatility: 1e-170"),
        ({"x_min": 1e-300}, "x_min: 1e-300"),
        ({"volatility": 1e-4, "maturity": 1e-12}, "too short to divide"),
        ({"problem": "pde", "x_max": 1e-300}, "must exceed x_min"),
        ({"x_min": 0}, "grid: linear"),
        ({"x_min": -1, "grid": "linear"}, "at least 0"),
        ({"option": "bull", "strike_low": 120}, "strike_low < strike_high"),
        ({"rescale": "ground_state"}, "Hermitian"),
        ({"problem": "pde", "rescale": "boundary"}, "is for options"),
        ({"problem": "pde", "x_min": 2}, "must exceed x_min"),
        ({"qubits": 14, "domain_size": 9}, "GB, and the limit is 64"),
        ({"seed": list(range(1000)), "steps": list(range(1, 1000))}, "limit is 100,000"),
        ({"exclude": [{"option": "call"}]}, "drops every run"),
        ({"cases": []}, "no entries"),
        ({"cases": [{"study": "x"}]}, "belongs at the top"),
        ({"rate_curve": "r"}, "define under curves"),
        ({"rate_curve": "r", "curves": {"r": {1: 0.1}}}, "start at 0"),
        ({"volatility_curve": "v", "curves": {"v": {0: 20}}}, "curves: v: volatility: 20"),
        ({"contracts": {"Call": []}}, "built in"),
        ({"option": "x", "contracts": {"x": [{"type": "call"}]}}, "contracts: x: strike"),
        ({"option": "x", "contracts": {"x": [{"kind": "call"}]}}, "kind is not a key of a leg"),
    ],
)
def test_a_fault_names_its_key_and_what_is_allowed(config, message):
    with pytest.raises(InputError, match=message):
        study(**config)


@pytest.mark.parametrize(
    "name", ["..", "../x", "/tmp/x", "a/b", "runs", "RUNS", "{x}", "<x>", "$(x)", ".x"]
)
def test_a_name_cannot_leave_its_folder(name):
    with pytest.raises(InputError, match="study:"):
        study(study=name)


def test_a_faulty_key_causes_no_false_faults_in_others():
    with pytest.raises(InputError, match=r"^grid: lineer [^\n]*$"):
        study(grid="lineer", x_min=0)
