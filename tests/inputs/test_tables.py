"""Matrices, vectors and profiles as text lose no line and no digit."""

import subprocess
import sys
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

from qnute import InputError
from tests.support import build_problem, how_files_were_read, spec_of

MATRIX = np.array([[-1.5, 0.25], [1250.0, 0.05]])


@pytest.fixture
def read_initial(save):
    def read(text, **config):
        spec = spec_of(initial=save("u.csv", text), **config)
        return build_problem(spec).initial, *how_files_were_read(spec)

    return read


@pytest.mark.parametrize("comment", ["", ' # a, "b; c\td', " % 1, 2", " // it's | 3", " ! 4"])
@pytest.mark.parametrize(
    "text",
    [
        "-1.5 0.25\n1250 0.05",
        "-1.5 0.25\n1250\t0.05",
        "-1.5\t0.25\n1 250\t5%",
        "-0.15D+01, 2.5d-1\n1250, .05",
        "-1,5;0,25\n1250;0,05",
        "-1,5 0,25\n1250 0,05",
        '"-1,5","0,25"\n"1250","0,05"',
        ",-1.5,0.25,\n,,,\n,1250,0.05,",
        'Rates, "per year; net\n-1.5 0.25\n1250 0.05',
        "2031-05-17\n0.7 A bond length\n-,-\n-1.5,0.25\n1250,0.05",
        pd.DataFrame(MATRIX).to_csv(),
        pd.DataFrame(MATRIX).to_csv(index=False),
    ],
)
def test_spellings_of_one_matrix(read_operator, text, comment):
    commented = "".join(f"{line}{comment}\n" for line in ["", *text.splitlines()])
    np.testing.assert_array_equal(read_operator(commented)[0], MATRIX)


def test_the_sentence_names_the_shape_and_what_was_skipped(read_operator):
    codes = "2.0 3 3 0\n2.0 0 3 3\n0.1 1 0 0\n0.1 0 0 1\n"
    assert read_operator(codes)[1] == "h.txt was read as a 4×4 real matrix, one row a line."
    assert read_operator("Spin\n# comment\nup down\n0 1j\n1 0")[1] == (
        "h.txt was read as a 2×2 complex matrix, one row a line; lines 1 and 3 were skipped as a "
        "title or header."
    )


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("1,2,\n,3,4", 1),
        ("1 2;\n3 4;", 1),
        ("1,2 3\n4.5,6", 1),
        ("nan,nan\n1,2\n3,4", 1),
        ("#N/A,#N/A\n1,2\n3,4", 1),
        ("1.O,2.O\n1,2\n3,4", 1),
        ("1,2\nwords\n3,4", 2),
        ("1,2\n3,1_0", 2),
        ("1,2\n(3.5),4", 2),
    ],
)
def test_rows_that_cannot_be_trusted(read_operator, text, line):
    with pytest.raises(InputError, match=f"line {line}: "):
        read_operator(text)


@pytest.mark.parametrize("options", [{}, {"index": False}, {"index": False, "header": False}])
@pytest.mark.parametrize("names", [None, ["x", "u"]])
@pytest.mark.parametrize(
    "x", [[-1.0, -0.5, 0.5, 1.0], [0.0, 0.25, 0.5, 1.0], [1.0, 0.5, 0.25, -1.0]]
)
def test_a_profile_from_pandas(read_initial, x, names, options):
    text = pd.DataFrame([[at, 5 + 2 * at] for at in x], columns=names).to_csv(**options)
    domain = {"boundary": "linear", "x_min": min(x), "x_max": 1, "qubits": 3}
    initial, sentence = read_initial(text, problem="pde", **domain)
    np.testing.assert_allclose(initial, 5 + 2 * np.linspace(min(x), 1, 8))
    assert "4 points" in sentence
    assert ("line 1 was skipped" in sentence) == options.get("header", True)


@pytest.mark.parametrize(
    "text", ["0,1\n0.5,2.0\n1.0,3.0", "x,u\n0,1\n1,3\n0.5,2", "1,3\n0,1\n.5,2"]
)
def test_a_true_point_at_zero_and_one_is_kept(read_initial, text):
    initial, sentence = read_initial(text, problem="pde", boundary="linear", qubits=2)
    np.testing.assert_allclose(initial, np.linspace(1, 3, 4))
    assert "3 points" in sentence
    assert ("line 1 was taken as a point" in sentence) == text.startswith("0,1")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1\n1,3\n-1,0\n0.5,2", "line 1: x is out of order"),
        ("1,2\n0.0,3.0\n0.5,4.0\n1.0,3.0", "line 1: x is out of order"),
        ("0,25\n0,5\n0,75\n1,5", "decimal commas"),
    ],
)
def test_ambiguous_profiles(read_initial, text, message):
    with pytest.raises(InputError, match=message):
        read_initial(text, problem="pde", qubits=2)


@pytest.mark.parametrize(
    "text",
    [
        "0 0 0.05 2",
        "0\n0\n0,05\n2",
        ",0\n,0\n,0.05\n,2",
        pd.Series([0, 0, 0.05, 2]).to_csv(),
        pd.Series([0, 0, 0.05, 2]).to_csv(index=False),
    ],
)
def test_spellings_of_one_vector(read_initial, text):
    config = {"problem": "operator", "operator": "h", "operators": {"h": {"XX": 1}}}
    initial, sentence = read_initial(text, **config)
    np.testing.assert_array_equal(initial, [0, 0, 0.05, 2])
    assert sentence.startswith("u.csv was read as a vector of 4 real numbers")


def test_a_header_that_puts_x_second_is_followed(read_initial):
    initial, sentence = read_initial("u,x\n-1,0\n2,1", problem="pde", boundary="linear", qubits=2)
    np.testing.assert_allclose(initial, [-1, 0, 1, 2], atol=1e-15)
    assert "x was taken from the second column" in sentence


def test_a_job_can_say_how_files_were_read_without_heavy_imports():
    code = "import sys, qnute.inputs.arrays; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pydantic", "pandas", "qiskit", "scipy", "yaml"} & set(loaded)


PLANE = {"problem": "pde", "dimensions": 2, "boundary": "linear", "qubits": 4}


@pytest.mark.parametrize("form", ["{},{},{}", "# {} {} {}", "{} (m), {} (m), {} (m)"])
@pytest.mark.parametrize("order", list(permutations("xyu")))
def test_x_y_and_u_in_any_order(read_initial, order, form):
    points = [{"x": x, "y": y, "u": 1 + x + 3 * y} for x in (0, 1) for y in (0, 1)]
    rows = [",".join(str(point[name]) for name in order) for point in points]
    initial, sentence = read_initial("\n".join([form.format(*order), *rows]), **PLANE)
    line = np.linspace(0, 1, 4)
    np.testing.assert_allclose(initial, (1 + line + 3 * line[:, None]).ravel())
    assert ("put in the order x, y, u" in sentence) == (order != tuple("xyu"))


@pytest.mark.parametrize(
    "text",
    [
        "T,x (m)\n0.1,0\n0.4,1",
        "x,u (%)\n0,10\n1,40%",
        "x,u\n[m],%\n0,10\n1,40",
        "x,u,note\n0,0.1,\n1,0.4,",
        "# u of x\n0,0.1\n1,0.4",
    ],
)
def test_a_profiles_headings_are_obeyed(read_initial, text):
    initial, _ = read_initial(text, problem="pde", boundary="linear", qubits=2)
    np.testing.assert_allclose(initial, [0.1, 0.2, 0.3, 0.4])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,u\n0,\n0.25,\n0.5,\n1,", "line 1: the column 'u' is empty"),
        ("x u\n0\n0.25\n0.5\n1", "the column 'u' is empty"),
        ("depth,heat\n0,\n0.25,\n0.5,\n1,", "the column 'heat' is empty"),
        ("x,y,u\n0,0,\n1,1,", "the column 'u' is empty"),
        ("y,u\n0,1\n1,2", "'y' where x belongs"),
        ("x,time,u\n0,0,1\n1,1,2", "'time' where y belongs"),
        ("x (%),u\n0,1\n100,2", "is in percent"),
    ],
)
def test_a_profile_that_its_headings_rule_out(read_initial, text, message):
    with pytest.raises(InputError, match=message):
        read_initial(text, **PLANE)
