import numpy as np
import pytest
import scipy.io
import scipy.sparse
from qiskit.quantum_info import SparsePauliOp
from scipy.linalg import expm

from qnute import InputError
from qnute.run.run import Run
from tests.support import fitted_slope, random_system, run, spec_of, summary


def heisenberg(qubits):
    """The terms of −H."""
    return {
        "I" * site + letter * 2 + "I" * (qubits - site - 2): -1
        for site in range(qubits - 1)
        for letter in "XYZ"
    }


def last(result, name="value"):
    return result.values[name][result.values["step"] == result.values["step"].max()]


def test_heat_equation_matches_its_fourier_series():
    result = run(problem="pde", initial="triangle", diffusion=0.05, decay=0.3, time=1, qubits=7)
    x, k = last(result, "x"), np.arange(1, 200, 2)[:, None]
    terms = 8 / (k * np.pi) ** 2 * np.sin(k * np.pi / 2) * np.sin(k * np.pi * x)
    series = (terms * np.exp(-0.05 * (k * np.pi) ** 2 - 0.3)).sum(axis=0)
    np.testing.assert_allclose(last(result, "exact_value"), series, atol=1e-8)
    np.testing.assert_allclose(last(result), series, atol=5e-5)


def test_drift_carries_a_gaussian_to_the_right():
    config = {"boundary": "periodic", "x_min": -5, "x_max": 5, "diffusion": 0.1, "drift": 1}
    result = run(problem="pde", initial="gaussian", time=1, qubits=8, steps=20, **config)
    x, variance = last(result, "x"), 1 + 2 * 0.1
    expected = np.exp(-((x - 1) ** 2) / (2 * variance)) / np.sqrt(variance)
    np.testing.assert_allclose(last(result), expected, atol=2e-3)


@pytest.mark.parametrize("boundary", ["dirichlet", "periodic"])
def test_the_grid_converges_on_the_series_at_second_order(boundary):
    config = {"initial": "gaussian", "drift": 0.1, "decay": 0.2, "time": 1, "steps": 5}
    errors = [
        summary(problem="pde", boundary=boundary, n=n, **config)["price_error"] for n in (5, 6, 7)
    ]
    assert fitted_slope([32, 64, 128], errors) == pytest.approx(-2, abs=0.1)


def test_a_tabulated_line_just_slides_between_linear_boundaries(tmp_path):
    (tmp_path / "line.csv").write_text("x;u\n0;1,0\n1;3,0\n")
    config = {"boundary": "linear", "drift": 0.1, "time": 2, "qubits": 4, "steps": 10}
    result = run(problem="pde", initial=str(tmp_path / "line.csv"), **config)
    np.testing.assert_allclose(last(result), 1 + 2 * (last(result, "x") - 0.2), atol=1e-8)
    assert result.summary["grid_error"] is None


@pytest.mark.parametrize("boundary", ["dirichlet", "periodic", "linear"])
def test_one_column_gives_the_values_at_the_grid_points(tmp_path, boundary):
    values = np.random.default_rng(0).normal(size=8)
    np.savetxt(tmp_path / "u.txt", values)
    result = run(problem="pde", boundary=boundary, initial=str(tmp_path / "u.txt"), n=3, steps=1)
    np.testing.assert_allclose(result.values["value"][:8], values)


@pytest.mark.parametrize("stepper", ["first_order", "exponential"])
@pytest.mark.parametrize(("qubits", "width"), [(4, 4), (6, 4)])
def test_a_heisenberg_chain_reaches_its_ground_energy(qubits, width, stepper):
    terms = heisenberg(qubits)
    ground = np.linalg.eigvalsh(-SparsePauliOp.from_list(terms.items()).to_matrix())[0]
    config = {"operator": "chain", "operators": {"chain": terms}, "initial": "neel", "time": 5}
    result = run(problem="operator", domain_size=width, stepper=stepper, steps=250, **config)
    assert result.fidelities["expectation"][0] == pytest.approx(qubits - 1)
    assert -result.summary["expectation"] == pytest.approx(ground, abs=1e-4)


def test_the_ground_state_mends_the_first_order_norm():
    config = {"operator": "chain", "operators": {"chain": heisenberg(4)}, "initial": "0101"}
    config |= {"problem": "operator", "stepper": "first_order", "time": 2, "steps": 200}
    matrix = SparsePauliOp.from_list(heisenberg(4).items()).to_matrix()
    norm = np.linalg.norm(expm(2 * matrix)[:, 0b0101])
    plain, mended = (
        run(rescale=name, **config).fidelities["norm"][-1] for name in ("norm", "ground_state")
    )
    assert abs(plain / norm - 1) > 0.1
    assert mended == pytest.approx(norm, rel=1e-4)


def write_pauli_list(path, matrix):
    terms = SparsePauliOp.from_operator(matrix, atol=0, rtol=0).to_list()
    path.write_text("".join(f"{label} {complex(value)}\n" for label, value in terms))


WRITERS = {
    "matrix.npy": np.save,
    "matrix.npz": lambda path, matrix: scipy.sparse.save_npz(path, scipy.sparse.csr_array(matrix)),
    "matrix.mtx": scipy.io.mmwrite,
    "matrix.txt": np.savetxt,
    "matrix.csv": lambda path, matrix: np.savetxt(path, matrix, delimiter=","),
    "paulis.txt": write_pauli_list,
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("complex_valued", [False, True])
def test_every_kind_of_operator_file(tmp_path, name, complex_valued):
    matrix, state = random_system(0, 2, complex_valued)
    WRITERS[name](tmp_path / name, matrix)
    np.savetxt(tmp_path / "state.txt", 3 * state)
    files = {"operator": str(tmp_path / name), "initial": str(tmp_path / "state.txt")}
    result = run(problem="operator", time=1, steps=10, **files)
    np.testing.assert_allclose(last(result), expm(matrix) @ (3 * state), atol=1e-6)


def test_editing_a_file_makes_a_new_run_and_spoils_the_old_plan(tmp_path):
    path = tmp_path / "h.txt"
    path.write_text("XX 1\nZI 0.5\n")
    before = spec_of(problem="operator", operator=str(path))
    path.write_text("XX 1\nZI 0.6\n")
    assert spec_of(problem="operator", operator=str(path)).run_id != before.run_id
    with pytest.raises(InputError, match="has changed"):
        Run(before)


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"operators": {"h": {"XY": "1j"}}, "rescale": "ground_state"}, "Hermitian"),
        ({"operators": {"h": {"Z": 1}}, "initial": "1", "rescale": "ground_state"}, "orthogonal"),
        ({"operators": {"h": {"XX": 1, "Z": 1}}}, "one length"),
        ({"operators": {"h": {"XX": "lots"}}}, "not a number"),
        ({"operators": {"h": {"XX": 1}}, "qubits": 3}, "acts on 2"),
        ({"operators": {"h": {"XX": 1}}, "initial": "101"}, "3 bits"),
        ({}, "was not found"),
    ],
)
def test_faulty_operators(config, message):
    with pytest.raises(InputError, match=message):
        spec_of(problem="operator", operator="h", **config)


@pytest.mark.parametrize("text", ["XX,one\nZZ,1\n", "XQ,1\nZZ,1\n", "1,O\n0,1\n1,1\n"])
def test_a_mistyped_first_row_is_not_taken_for_a_title(tmp_path, text):
    (tmp_path / "h.csv").write_text(text)
    with pytest.raises(InputError, match=r"h\.csv"):
        spec_of(problem="operator", operator=str(tmp_path / "h.csv"))


@pytest.mark.parametrize("config", [{"diffusion": 2}, {"diffusion": 500}, {"decay": 300}])
@pytest.mark.parametrize("boundary", ["dirichlet", "periodic"])
def test_a_solution_that_all_but_vanishes_keeps_its_fidelity(config, boundary):
    result = summary(problem="pde", boundary=boundary, qubits=4, steps=50, **config)
    assert result["fidelity_mean"] > 0.9999
