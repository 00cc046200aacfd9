"""A plug-in of an earlier release may use any name that qnute has taken since."""

import math

import numpy as np
import pytest

import qnute
from qnute.analysis.study_data import StudyData
from qnute.analysis.tables import write_tables
from qnute.declarations import when
from qnute.plugins import Method, Move, Parameter, Problem, Stepper
from qnute.registry import PARAMETERS, REGISTRY, released
from qnute.registry.common_results import OWN_COLUMNS
from qnute.run.run import Run
from qnute.study.settings import SECTIONS, SETTINGS
from tests.support import run, spec_of, stored_study

SHORT_NAMES = {alias for key in PARAMETERS.values() for alias in key.aliases if alias.isascii()}
LATER = sorted({*PARAMETERS, *SHORT_NAMES, *REGISTRY.columns(), *OWN_COLUMNS} - released.NAMES)
LATER_KEYS = sorted(
    {*SETTINGS, *SECTIONS}
    - {"study", "runs_per_job", "recompute", "qpu_budget", "session", "account"}
    - {"cases", "exclude", "columns", "keep", "plugins"}
)
SMALL = {"qubits": 2, "steps": 2, "maturity": 1}


def fading(key, column="left", name="fading"):
    """u falls at the rate that its parameter gives, as a number or as the length of a word."""

    class Fading(Problem):
        parameters, columns = (key,), {column: "u at the end."}

        def build(self):
            given = getattr(self.run, key.name)
            rate = len(given) if isinstance(given, str) else given
            axes, ones = {"x": np.arange(4.0)}, np.ones(4)
            return self.discretised(axes=axes, generator=-rate * np.eye(4), initial=ones)

        def score(self, last):
            return {column: float(last["value"][0].real)}

    Fading.name = name
    return Fading


def paced(key):
    """Euler's method, slowed by its parameter."""

    class Paced(Method):
        name, parameters = "paced", (key,)

        def move(self, piece):
            state = self.backend.observe().amplitudes()
            moved = state + getattr(self.run, key.name) * piece.duration * (piece.generator @ state)
            self.backend.prepare(moved)
            return Move(np.linalg.norm(moved))

    return Paced


@pytest.mark.parametrize("name", LATER + LATER_KEYS)
@pytest.mark.slow
def test_a_parameter_is_the_plugins_own_from_the_study_to_the_table(tmp_path, name):
    with REGISTRY.including(fading(Parameter(name, "a"))):
        folder = stored_study(tmp_path, problem="fading", **SMALL, **{name: ["a", "spectral"]})
        write_tables(StudyData(folder))
    results = qnute.load(folder)  # without the plug-in
    assert results.runs[name].tolist() == ["a", "spectral"]
    np.testing.assert_allclose(results.runs["left"], np.exp([-1, -8]))
    assert results.fidelities["tau"].tolist() == [0, 0.5, 1] * 2


@pytest.mark.parametrize("name", LATER)
def test_qnutes_code_keeps_its_default_beside_a_plugins_value(name):
    def priced(key):
        with REGISTRY.including(paced(Parameter(key, 1.0))):
            return run(method="paced", spot=70, qubits=4, steps=20, **{key: 0.5})

    ours, plain = priced(name), priced("pace")
    np.testing.assert_equal(ours.values, plain.values)
    assert ours.summary["warnings"] == plain.summary["warnings"]


@pytest.mark.filterwarnings("ignore::qnute.errors.AccuracyWarning")
@pytest.mark.parametrize("name", LATER)
def test_evolve_hands_the_value_to_the_plugin_alone(name):
    method = paced(Parameter(name, 1.0))
    result = qnute.evolve(-np.eye(2), [1, 0], time=1, steps=2, method=method, **{name: 0.5})
    np.testing.assert_allclose(result.norms, [1, 0.75, 0.75**2])


@pytest.mark.parametrize("name", LATER)
@pytest.mark.slow
def test_a_column_is_the_plugins_own(tmp_path, name):
    with REGISTRY.including(fading(Parameter("speed", 2.0), column=name)):
        folder = stored_study(tmp_path, problem="fading", **SMALL)
        write_tables(StudyData(folder))
    assert qnute.load(folder).runs[name].tolist() == pytest.approx([math.exp(-2)])


@pytest.mark.parametrize(
    ("key", "value", "run_id"),  # as the release ede3e50 gave them
    [
        (Parameter("basis", "sine"), "grid", "10076332fcdab00f"),
        (Parameter("grading", 2.0), 1, "ab076b0a3dc6a693"),
        (Parameter("walls", 2), 2, "e1e6d54a930fc2ea"),
    ],
)
def test_run_ids_are_those_of_the_release(key, value, run_id):
    REGISTRY.add(fading(key))
    assert spec_of(problem="fading", qubits=2, **{key.name: value}).run_id == run_id


def test_each_side_has_its_own_conditions_and_automatic_values():
    spectral = {"basis": "spectral", "qubits": 4, "steps": 2}
    before = spec_of(**spectral)
    expected, method = Run(before).finish().values, paced(Parameter("walls", 1.0))
    method.parameters += (Parameter("height", 1, applies=when("walls", 3)),)
    REGISTRY.add(method)
    np.testing.assert_equal(run(**spectral).values, expected)
    assert spec_of(method="paced", **spectral).applicable["walls"] == 1
    assert "height" in spec_of(method="paced", walls=3).applicable


def test_a_file_may_have_such_a_name(tmp_path):
    (tmp_path / "walls.txt").write_text("1")
    REGISTRY.add(fading(Parameter("walls", None, is_file=True)))
    spec = spec_of(problem="fading", qubits=2, walls=str(tmp_path / "walls.txt"), steps=10**4)
    assert spec.files == {"walls": str(tmp_path / "walls.txt")}


def test_a_later_component_yields_and_comes_back():
    class Halving(Stepper):
        name = "diagonal"

        def advance(self, piece, state):
            return state / 2

    later = [it for it in REGISTRY.components if it[1] not in released.COMPONENTS[it[0]]]
    own = dict(REGISTRY.components)
    with REGISTRY.including(Halving):
        norms = run(stepper="diagonal", **SMALL).fidelities["norm"]
    np.testing.assert_allclose(norms / norms[0], [1, 0.5, 0.25])
    for name in (name for kind, name in later if kind == "problem"):
        with REGISTRY.including(fading(Parameter("speed", 2.0), name=name)):
            assert run(problem=name, **SMALL).summary["left"] == pytest.approx(math.exp(-2))
    assert REGISTRY.components == own


def test_the_released_names_are_all_still_there():
    symbols = {alias for key in PARAMETERS.values() for alias in key.aliases}
    assert {*PARAMETERS, *symbols, *REGISTRY.columns(), *OWN_COLUMNS} >= released.NAMES
    assert all(REGISTRY.of_kind(kind).keys() >= it for kind, it in released.COMPONENTS.items())
