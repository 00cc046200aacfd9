"""Tables with features that fall between the grid's points."""

import numpy as np
import pytest

from tests.problems.test_pde import FINE, last, matrix_of, pde, series
from tests.support import ROOT, build_problem, run

# Of 16 points, none is at the first place, and one is at the second with the boundary named.
MISSED = 0.4
HIT = {"dirichlet": 7 / 17, "neumann": 6.5 / 16, "periodic": 6 / 16, "linear": 6 / 15}


def spike(centre, half_width=0.004, level=0.0):
    """A triangle of area 1, as x and values."""
    x = [0, centre - half_width, centre, centre + half_width, 1]
    return x, level + np.array([0, 0, 1 / half_width, 0, 0])


@pytest.mark.parametrize(("initial", "mean"), [("uniform", 2), ("zero", 1)])
def test_a_narrow_source_heats_an_insulated_plate_by_its_integral(table, initial, mean):
    config = {"dimensions": 2, "boundary": "neumann", "diffusion": 0.05, "initial": initial}
    found = last(pde(source=table("f", *spike(0.5, 0.01)), **config))
    for name in ("value", "grid_value"):
        assert found[name].mean() == pytest.approx(mean, abs=1e-5)


@pytest.mark.parametrize("boundary", HIT)
@pytest.mark.parametrize("half_width", [1e-8, 0.004, 0.09])
def test_a_spike_keeps_its_integral_and_centre_whether_hit_or_missed(table, boundary, half_width):
    for centre in (MISSED, HIT[boundary]):
        path = table("u", *spike(centre, half_width, level=300))
        model = build_problem(pde(initial=path, boundary=boundary))
        masses = (model.initial - 300) * (model.x[1] - model.x[0])
        assert masses.min() > -1e-12
        assert (masses.sum(), masses @ model.x) == pytest.approx((1, centre), abs=1e-6)


@pytest.mark.parametrize("boundary", ["neumann", "periodic"])
@pytest.mark.parametrize(
    ("x", "u"),
    [
        spike(0.005),
        spike(0.995),
        ([0, 0.37, 0.37, 0.445, 0.445, 1], np.array([0, 0, 1, 1, 0, 0]) / 0.075),
        ([0, 0.5, 1], [0, 0, 4]),
    ],
    ids=["first cell", "last cell", "box", "ramp"],
)
def test_so_do_spikes_at_the_ends_and_jumps(table, boundary, x, u):
    model = build_problem(pde(initial=table("u", x, u), boundary=boundary))
    assert model.initial.mean() == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("basis", ["grid", "spectral"])
@pytest.mark.parametrize("key", ["initial", "source"])
def test_a_spike_between_any_samples_follows_greens_function(table, key, basis):
    config = {"initial": "zero", "diffusion": 0.05, key: table("f", *spike(MISSED, 1e-7))}
    found = last(pde(qubits=7, basis=basis, method="staircase", D=4, **config))
    k = np.pi * np.arange(1, 4000)
    rates = 0.05 * k**2
    growth = np.exp(-rates) if key == "initial" else -np.expm1(-rates) / rates
    expected = np.sin(np.outer(found["x"], k)) @ (2 * np.sin(k * MISSED) * growth)
    np.testing.assert_allclose(found["exact_value"], expected, atol=1e-3)
    # A source leaves a kink, which a short series rounds off.
    tolerance = 0.04 if (key, basis) == ("source", "spectral") else 1e-3
    np.testing.assert_allclose(found["grid_value"], expected, atol=tolerance)


@pytest.mark.parametrize("y_width", [1e-7, 0.3])
def test_a_spot_on_a_lattice_keeps_its_integral(table, y_width):
    (xs, along_x), (ys, along_y) = spike(MISSED), spike(0.6, y_width)
    x, y = (grid.ravel() for grid in np.meshgrid(xs, ys))
    path = table("u", x, y, x + y + np.outer(along_y, along_x).ravel())
    model = build_problem(pde(dimensions=2, qubits=7, boundary="neumann", initial=path))
    assert model.initial.mean() == pytest.approx(2, abs=1e-8)
    assert series(model).mean() == pytest.approx(2, abs=1e-4)


@pytest.mark.parametrize("boundary", HIT)
@pytest.mark.parametrize("qubits", [4, 6, 9])
def test_a_table_that_the_grid_resolves_is_taken_at_its_points(table, boundary, qubits):
    config = {"boundary": boundary, "qubits": qubits}
    x = build_problem(pde(**config)).x
    rough = np.random.default_rng(0).normal(size=len(x))
    for knots, u in [(FINE, np.sin(np.pi * FINE)), (FINE, np.cos(2 * np.pi * FINE)), (x, rough)]:
        model = build_problem(pde(initial=table("u", knots, u), **config))
        np.testing.assert_array_equal(model.initial, np.interp(x, knots, u))


def test_the_shipped_peak_is_taken_at_its_points():
    config = {"dimensions": 2, "qubits": 10, "boundary": "periodic", "x_max": 3.2, "D": 2}
    model = build_problem(pde(initial=str(ROOT / "config/studies/heat_2d/peak.csv"), **config))
    triangle = 1 - np.abs(np.arange(32) / 16 - 1)
    np.testing.assert_allclose(model.initial, 1 + np.kron(triangle, triangle), atol=1e-14)


def test_a_narrow_sink_or_jet_acts_by_its_integral(table):
    path = table("k", *spike(MISSED))
    for key, power in [("decay", 0), ("drift", 1)]:
        model = build_problem(pde(boundary="neumann", diffusion=0, **{key: path}))
        assert (matrix_of(model) @ model.x**power).mean() == pytest.approx(-1)


@pytest.mark.parametrize("key", ["initial", "source", "decay", "drift", "diffusion"])
def test_without_a_closed_form_a_run_says_which_table_is_too_fine_for_it(table, key):
    x, values = spike(MISSED)
    if key == "diffusion":  # a thin layer that insulates
        values = np.where(values, 1e-5, 0.1)
    config = {"problem": "pde", "boundary": "linear", "time": 1, key: table("f", x, values)}
    warning = f"too coarse for the table of {key},"
    assert warning in run(qubits=4, steps=2, **config).summary["warnings"]
    fine = build_problem(pde(qubits=12, method="staircase", D=2, **config))
    assert warning not in " ".join(fine.cautions)
