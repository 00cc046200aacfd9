"""Ranges and samples, against lists written out and against SciPy's Sobol points."""

import json
from collections import Counter

import jsonschema
import numpy as np
import pytest
from scipy.stats import qmc

from qnute.cli.study_arguments import read_overrides
from qnute.errors import InputError
from qnute.inputs.yaml_text import parse_yaml
from qnute.registry import PARAMETERS
from qnute.study.loading import load_study
from qnute.study.ranges import read_span
from qnute.study.sobol import BITS, MOST_DIMENSIONS, sobol
from tools.write_reference import json_schema

BOX = "volatility: {between: [10%, 50%]}\nK: {between: [60, 92]}\n"


def study_of(text):
    return load_study([], {"qubits": 2, "steps": 1} | parse_yaml(text, "mine.yaml"))


def column(text, *names):
    runs = study_of(text).runs.values()
    return [tuple(run.applicable[name] for name in names) for run in runs]


@pytest.mark.parametrize(
    ("name", "written", "values"),
    [
        ("qubits", "{from: 3, to: 6}", [3, 4, 5, 6]),
        ("qubits", "{from: 8, to: 3, step: -2}", [8, 6, 4]),
        ("volatility", "{from: 0.1, to: 0.45, step: 0.1}", [0.1, 0.2, 0.3, 0.4]),
        ("rate", "{from: -1%, to: 2%, count: 4}", [-0.01, 0.0, 0.01, 0.02]),
        ("maturity", "{from: 1, to: 2, count: 4}", [1.0, 1.333, 1.667, 2.0]),
        ("strike", "{from: 70.00001, to: 72.00001, step: 1}", [70.00001, 71.00001, 72.00001]),
        ("shots", "{from: 1e3, to: 1e8, count: 6, scale: log}", [10**n for n in range(3, 9)]),
        ("shots", "{from: 1e3, to: 1e4, count: 3, scale: log}", [1000, 3162, 10000]),
        ("steps", "{from: 4096, to: 65536, count: 5, scale: log}", [2**n for n in range(12, 17)]),
        ("regularisation", "{from: 1e-2, to: 1e-8, count: 3, scale: log}", [1e-2, 1e-5, 1e-8]),
        ("seed", f"{{from: {2**62}, to: {2**62 + 2}}}", [2**62, 2**62 + 1, 2**62 + 2]),
    ],
)
def test_a_range_has_the_values_that_one_would_type(name, written, values):
    assert repr(read_span(PARAMETERS[name], parse_yaml(written, name)).values()) == repr(values)


def test_ranges_give_the_runs_of_their_lists_wherever_they_stand():
    ranged = study_of(
        "sigma: {from: 10%, to: 30%, step: 10%}\n"
        "cases: [{K: [60, {from: 70, to: 73}]}, {steps: {from: 2, to: 3, count: 9}}]\n"
        "exclude: [{K: {from: 71, to: 72}}]"
    )
    listed = study_of("volatility: [0.1, 0.2, 0.3]\ncases: [{K: [60, 70, 73]}, {steps: [2, 3]}]")
    assert list(ranged.runs) == list(listed.runs)
    overridden = load_study([], read_overrides(["n={from: 2, to: 3}", "steps=1"]))
    assert [run.parameters.qubits for run in overridden.runs.values()] == [2, 3]


def test_the_points_are_scipys_with_a_digital_shift():
    theirs = qmc.Sobol(MOST_DIMENSIONS, scramble=False).random(2**17) * 2**BITS
    for index in (*range(40), *(2**bit + 1 for bit in range(5, 17))):
        ours = [sobol(index, dimension) ^ 0x55555555 for dimension in range(MOST_DIMENSIONS)]
        assert ours == list(theirs[index])


def test_samples_are_shared_even_and_multiplied_with_other_axes():
    rows = column(BOX + "samples: 16\noption: [call, put]", "strike", "volatility")
    assert len(rows) == 32
    assert rows[:3] == [(70.67, 0.2333), (86.67, 0.4333), (78.67, 0.1333)]  # run ids rest on them
    cells = Counter(((strike - 60) // 8, (sigma - 0.1) // 0.1) for strike, sigma in rows)
    assert list(cells.values()) == [2] * 16


def test_more_samples_and_another_order_of_keys_keep_the_runs():
    few = list(study_of(BOX + "samples: 5").runs)
    reordered = "\n".join(reversed(BOX.splitlines()))
    assert list(study_of(f"samples: 12\n{reordered}").runs)[:5] == few


def test_a_case_leaves_the_points_of_the_top_level_alone():
    cases = "samples: 4\ncases: [{K: 70}, {r: {between: [0, 0.1]}}]"
    assert column(BOX + cases, "volatility") == column(BOX + "samples: 4", "volatility") * 2


def test_whole_numbers_and_decades_are_sampled_evenly():
    whole = read_span(PARAMETERS["qubits"], {"between": [3, 6]})
    assert Counter(whole.sample(at) for at in range(32)) == dict.fromkeys(range(3, 7), 8)
    decades = read_span(PARAMETERS["maturity"], {"between": [1e-3, 10], "scale": "log"})
    values = [decades.sample(at) for at in range(2048)]
    assert len(set(values)) == 2048
    assert list(np.histogram(np.log10(values[:32]), range(-3, 2))[0]) == [8] * 4


def test_an_exclusion_drops_a_whole_interval():
    text = "r: [0.1, 0.2, 0.25, 0.3, 0.4]\nexclude: {r: {between: [0.2, 0.3]}}"
    assert column(text, "rate") == [(0.1,), (0.4,)]


def test_samples_with_nothing_to_sample_get_a_warning():
    assert "samples has no effect" in study_of("samples: 8").warnings[0]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("steps: {from: 8, to: 3}", "steps: a step of 1 does not lead from 8 to 3"),
        ("steps: {from: 3, to: 8, step: 0}", "a step of 0"),
        ("steps: {from: 3, to: 8, step: 0.5}", "steps: step: 0.5 is not allowed"),
        ("sigma: {from: 10%, to: 50%, step: 5}", "a step of 5 does not lead"),
        ("sigma: {from: 0.1, to: 0.5}", "needs a step or a count"),
        ("sigma: {from: 10, to: 50}", "^volatility: 10 is not allowed.*write 10%"),
        ("K: {from: 1, to: 2, step: 1, count: 2}", "Keep one"),
        ("K: {from: 1, to: 2, stpe: 1}", "stpe} is not a range"),
        ("K: {from: 1, to: 9, scale: log}", "needs a count"),
        ("r: {from: 0, to: 0.1, count: 3, scale: log}", "above 0"),
        ("spot: {from: none, to: 3}", "must be numbers"),
        ("option: {from: call, to: put}", "is no number"),
        ("K: {between: [1, 2]}", "^samples: give the number"),
        ("K: {between: [2, 1]}\nsamples: 2", "lower one first"),
        ("K: {between: 12}\nsamples: 2", "two ends"),
        ("K: {from: 1, to: 2, step: 1e-300}", "more than 100,000 values"),
        ("K: {from: 1, to: 2, count: 1e9}", "count: 1e9 is not allowed"),
        ("K: {between: [1, 2]}\nsamples: 1e5\nr: [0, 0.1]", "200,000 runs"),
        (f"cases: [{'{seed: {from: 1, to: 1e5}},' * 200}]", "20,000,000 runs"),
        (f"exclude: [{'{seed: {from: 1, to: 1e5}},' * 200}]", "exclude: its ranges"),
    ],
    ids=lambda value: value[:40],
)
def test_a_bad_range_is_refused(text, said):
    with pytest.raises(InputError, match=said):
        study_of(text)


def test_the_schema_knows_ranges():
    is_valid = jsonschema.Draft202012Validator(json.loads(json_schema())).is_valid
    shots = {"from": "1e3", "to": "1e8", "count": 6, "scale": "log"}
    assert is_valid({"shots": shots, "samples": 8, "sigma": {"between": ["10%", 0.5]}})
    assert not is_valid({"qubits": {"from": 3}})
    assert not is_valid({"option": {"from": 3, "to": 4}})
