"""The pde's second axis, Neumann walls, source and tables, against solutions made another way."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.interpolate import RegularGridInterpolator
from scipy.linalg import expm

from qnute import InputError
from qnute.run.run import Run
from qnute.run.spec import RunSpec
from qnute.study.loading import load_study
from tests.support import ROOT, build_problem, how_files_were_read, spec_of, study

FINE = np.linspace(0, 1, 1001)
END = np.ones(1)


def pde(**config):
    return spec_of(**{"problem": "pde", "time": 1, "steps": 4, "qubits": 4} | config)


def last(spec):
    values = Run(spec).finish().values
    return {name: column[values["step"] == values["step"].max()] for name, column in values.items()}


def matrix_of(model):
    return model.schedule.pieces(0)[0].generator.dense()


def solved_by_scipy(model):
    return expm(matrix_of(model)) @ model.initial - model.offset(END)[0]


def series(model):
    return model.exact(END)[0] - model.offset(END)[0]


@pytest.mark.parametrize(
    ("boundary", "boundary_y"),
    [("dirichlet", "periodic"), ("periodic", "neumann"), ("neumann", "dirichlet")],
)
def test_one_mode_on_a_rectangle_decays_at_its_own_rate(table, boundary, boundary_y):
    shapes = {"dirichlet": (np.sin, np.pi), "neumann": (np.cos, np.pi)}
    shapes["periodic"] = (np.sin, 2 * np.pi)
    (along_x, k), (along_y, m) = shapes[boundary], shapes[boundary_y]
    x, y = (grid.ravel() for grid in np.meshgrid(2 * FINE[::5], 1 + 3 * FINE[::5]))

    def mode(x, y):
        return along_x(k * x / 2) * along_y(m * (y - 1) / 3)

    config = {"boundary": boundary, "boundary_y": boundary_y, "x_max": 2, "y_min": 1, "y_max": 4}
    config |= {"initial": table("u", x, y, mode(x, y)), "diffusion": 0.1, "decay": 0.3}
    found = last(pde(dimensions=2, qubits=7, **config))
    assert [len(set(found[name])) for name in "xy"] == [16, 8]
    assert found["x"][1] > found["x"][0]
    expected = mode(found["x"], found["y"]) * np.exp(-0.1 * (k**2 / 4 + m**2 / 9) - 0.3)
    np.testing.assert_allclose(found["exact_value"], expected, atol=1e-4)
    np.testing.assert_allclose(found["value"], expected, atol=1e-2)  # 8 points in y


@pytest.mark.parametrize("boundary", ["dirichlet", "periodic", "neumann"])
@pytest.mark.parametrize("decay", [0, -0.7])
def test_the_grid_converges_on_the_series_with_drift_and_a_source(table, boundary, decay):
    config = {"boundary": boundary, "initial": "gaussian", "diffusion": 0.05, "drift": 0.2}
    config |= {"decay": decay, "source": table("f", FINE, 1 + np.sin(2 * np.pi * FINE))}
    models = [build_problem(pde(qubits=qubits, **config)) for qubits in (6, 7)]
    coarse, fine = (np.abs(solved_by_scipy(model) - series(model)).max() for model in models)
    assert coarse / fine == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize(
    ("boundary", "boundary_y"),
    [("dirichlet", "dirichlet"), ("neumann", "periodic"), ("periodic", "neumann")],
)
def test_so_it_does_in_two_dimensions(table, boundary, boundary_y):
    config = {"boundary": boundary, "boundary_y": boundary_y, "y_max": 1.5, "initial": "gaussian"}
    config |= {"dimensions": 2, "diffusion": 0.1, "drift": 0.1, "drift_y": -0.2}
    config |= {"source": table("f", FINE, 1 + np.sin(2 * np.pi * FINE)), "method": "staircase"}
    found = [last(pde(qubits=qubits, D=2, steps=1, **config)) for qubits in (10, 12)]
    coarse, fine = (np.abs(each["grid_value"] - each["exact_value"]).max() for each in found)
    assert coarse / fine == pytest.approx(4, rel=0.1)


@pytest.mark.parametrize("config", [{"drift_y": 0.29}, {"diffusion": 1e-6}, {"boundary": "linear"}])
def test_a_series_that_would_be_wrong_is_not_offered(config):
    assert build_problem(pde(dimensions=2, source=1)).exact
    assert build_problem(pde(dimensions=2, source=1, **config)).exact is None


# Each as u, u′ and u″, which obey the boundary.
TURN = 2 * np.pi
MANUFACTURED = {
    "dirichlet": lambda x: (
        np.sin(TURN * x),
        TURN * np.cos(TURN * x),
        -(TURN**2) * np.sin(TURN * x),
    ),
    "neumann": lambda x: (3 * x**2 - 2 * x**3, 6 * x - 6 * x**2, 6 - 12 * x),
    "linear": lambda x: (x + 2 * x**3 - x**4, 1 + 6 * x**2 - 4 * x**3, 12 * x - 12 * x**2),
}
MANUFACTURED["periodic"] = MANUFACTURED["dirichlet"]


@pytest.mark.parametrize("boundary", MANUFACTURED)
def test_a_manufactured_steady_state_stays_put_to_second_order(table, boundary):
    u, slope, curvature = MANUFACTURED[boundary](FINE)
    wave = np.sin(TURN * FINE + 1)
    given = {"diffusion": 0.2 + 0.1 * wave, "drift": 0.3 * wave, "decay": 1 + wave**2, "initial": u}
    given["source"] = given["decay"] * u + given["drift"] * slope - given["diffusion"] * curvature
    config = {name: table(name, FINE, values) for name, values in given.items()}
    models = [build_problem(pde(boundary=boundary, qubits=n, **config)) for n in (5, 6)]
    coarse, fine = (
        np.abs(solved_by_scipy(model) - MANUFACTURED[boundary](model.x)[0]).max()
        for model in models
    )
    assert coarse / fine == pytest.approx(4, rel=0.1)
    assert models[0].exact is None


def test_a_diffusion_that_varies_in_x_acts_along_y_too(table):
    config = {"diffusion": table("a", [0, 1], [1, 3]), "drift": table("v", [0, 1], [0, 2])}
    model = build_problem(pde(dimensions=2, qubits=7, drift_y=5, decay=7, **config))
    x, y = model.coordinates().values()
    u = x * (1 - x) * y * (1 - y)  # for which central differences are exact
    expected = -2 * (1 + 2 * x) * (x * (1 - x) + y * (1 - y)) - 7 * u
    expected -= 2 * x * (1 - 2 * x) * y * (1 - y) + 5 * x * (1 - x) * (1 - 2 * y)
    np.testing.assert_allclose(matrix_of(model) @ u, expected, atol=1e-11)


RESONANT = -0.01 * (34 * np.sin(np.pi / 34)) ** 2  # cancels the slowest mode of 16 points


@pytest.mark.parametrize("initial", ["zero", "sine"])
@pytest.mark.parametrize(
    ("config", "is_all_classical"),
    [
        ({}, False),
        ({"boundary": "neumann"}, False),
        ({"boundary": "periodic", "decay": 1e-13, "drift": 0.1}, False),
        ({"boundary": "neumann", "dimensions": 2, "decay": 2}, False),
        ({"boundary": "linear", "drift": 0.1}, True),
        ({"diffusion": 0}, True),
        ({"decay": RESONANT}, True),
    ],
)
def test_a_source_against_scipy_whether_or_not_the_generator_is_singular(
    table, config, is_all_classical, initial
):
    spec = pde(source=table("f", [0, 0.3, 1], [1, 4, 1]), initial=initial, **config)
    model, result = build_problem(spec), Run(spec).finish()
    points = model.coordinates()
    start = np.prod(np.sin(np.pi * np.array([*points.values()])), axis=0) * (initial == "sine")
    widened = np.zeros((17, 17))
    widened[:16] = np.c_[matrix_of(model), np.interp(points["x"], [0, 0.3, 1], [1, 4, 1])]
    expected = [(expm(time * widened) @ np.r_[start, 1])[:16] for time in np.linspace(0, 1, 5)]
    for name in ("value", "grid_value"):
        np.testing.assert_allclose(result.values[name], np.ravel(expected), atol=1e-5)
    assert ("whole effect" in (result.summary["warnings"] or "")) == is_all_classical
    assert result.summary["classical_help"] == "propagator"


def test_a_level_source_between_insulating_walls_needs_no_classical_help():
    config = {"boundary": "neumann", "source": 3, "stepper": "first_order"}
    spec = pde(initial="zero", **config)
    assert spec.classical_help == "none"
    assert pde(**config | {"boundary": "dirichlet"}).classical_help == "propagator"
    for name in ("value", "exact_value"):
        np.testing.assert_allclose(last(spec)[name], 3, atol=1e-9)


def test_a_start_in_the_steady_state_stays_there():
    found = last(pde(initial="uniform", diffusion=0, decay=2, source=2))
    np.testing.assert_allclose(found["value"], 1, atol=1e-9)


def test_every_layout_of_a_table_in_two_dimensions(table):
    random = np.random.default_rng(0)
    values, xs, ys = (
        random.normal(size=(4, 8)),
        np.array([0, 1, 2, 3, 4, 5, 7, 9]) / 9,
        [0, 0.2, 0.8, 1],
    )
    rows = np.c_[np.tile(xs, 4), np.repeat(ys, 8), values.ravel()]
    x, y = build_problem(pde(dimensions=2, qubits=5)).coordinates().values()
    for columns, expected, words in [
        (values.T, values.ravel(), "a row for each y"),
        ([values.ravel()], values.ravel(), "x running fastest"),
        (([0, 1], [1, 3]), 1 + 2 * x, "the same for every y"),
        (
            random.permutation(rows).T,
            RegularGridInterpolator((ys, xs), values)((y, x)),
            "x, y and u",
        ),
    ]:
        spec = pde(dimensions=2, qubits=5, initial=table("u", *columns))
        np.testing.assert_allclose(build_problem(spec).initial, expected, atol=1e-13)
        assert words in how_files_were_read(spec)[0]


def test_a_path_moves_to_the_companion_and_leaves_no_number_behind(table):
    path = table("a", [0, 1], [0.1, 0.2])
    planned = study(problem="pde", diffusion=[0.5, path])
    number, tabulated = planned.runs.values()
    assert planned.warnings == []
    assert (number.applicable["diffusion"], number.applicable["diffusion_table"]) == (0.5, None)
    for spec in (tabulated, RunSpec.from_json(tabulated.to_json(complete=True))):
        assert (spec.applicable["diffusion"], spec.applicable["diffusion_table"]) == (None, path)
        assert spec.run_id == spec_of(problem="pde", diffusion_table=path).run_id
    assert "two columns, x and diffusion" in how_files_were_read(tabulated)[0]
    table("a", [0, 1], [0.1, 0.3])
    assert spec_of(problem="pde", diffusion=path).run_id != tabulated.run_id


def test_the_second_axis_follows_the_first():
    first = {"dimensions": 2, "boundary": "neumann", "x_min": -1, "x_max": 2}
    assert pde(**first).run_id == pde(boundary_y="neumann", y_min=-1, y_max=2, **first).run_id


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"dimensions": 2, "qubits": 3}, "too few for two axes"),
        ({"dimensions": 2, "y_min": 1}, "must exceed y_min"),
        ({"initial": "zero"}, "Give a source"),
        ({"diffusion": "absent.csv"}, "diffusion: .*absent.csv.* was not found"),
        ({"diffusion": "1/2"}, "give a number"),
        ({"diffusion": 1, "diffusion_table": ([0, 1], [1, 1])}, "beside diffusion_table"),
        ({"diffusion": ([0, 1], [1, -1])}, "holds -1"),
        ({"drift": ([0, 0.5], [1, 1])}, "drift: the table covers x from 0 to 0.5"),
        (
            {"dimensions": 2, "initial": ([0, 0, 1], [0, 1, 1], [1, 1, 1])},
            "no value at x = 1, y = 0",
        ),
        ({"dimensions": 2, "initial": ([0, 0], [1, 1], [1, 2])}, "more than one value"),
    ],
)
def test_refusals(table, config, message):
    files = {name: table(name, *given) for name, given in config.items() if type(given) is tuple}
    with pytest.raises(InputError, match=message):
        pde(**config | files)


def test_the_shipped_heat_study_at_its_best_method():
    """Against the five-point stencil, which is a product of one exponential for each axis."""
    specs = load_study([ROOT / "config/studies/heat_2d.yaml"]).runs.values()
    wanted = {"method": "staircase", "domain_size": 4, "boundary_y": "periodic", "x_max": 3.3}
    [spec] = [each for each in specs if wanted.items() <= each.applicable.items()]
    walled = np.eye(32, k=1) + np.eye(32, k=-1) - 2 * np.eye(32)
    ring = walled + np.eye(32, k=31) + np.eye(32, k=-31)
    s, triangle = np.arange(1, 33) / 33, 1 - np.abs(np.arange(32) / 16 - 1)
    expected = np.kron(expm(80 * ring) @ (1 + triangle), expm(80 * walled) @ (6 * s * (1 - s)))
    np.testing.assert_allclose(last(spec)["value"], expected, atol=1e-3)


def test_a_job_in_one_dimension_does_not_load_scipy():
    spec = pde(boundary="neumann", source=1, steps=100), pde(source=1, steps=100)
    script = (
        "import sys; from qnute.run.run import Run; from qnute.run.spec import RunSpec\n"
        "for text in sys.argv[1:]: Run(RunSpec.from_json(text)).finish()\n"
        "assert 'scipy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script, *(each.to_json() for each in spec)], check=True)
