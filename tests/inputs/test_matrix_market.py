"""Matrix Market files are read exactly, or refused by line."""

import gzip
import io

import numpy as np
import pytest
import scipy.io
from scipy.sparse import coo_array

from qnute import InputError
from tests.support import run


def market(banner, *lines):
    return "\n".join([f"%%MatrixMarket matrix {banner}", *lines, ""])


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("layout", [np.asarray, coo_array])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric", "hermitian"])
@pytest.mark.parametrize("field", ["real", "integer", "complex"])
def test_whatever_scipy_writes_comes_back_exactly(read_operator, field, symmetry, layout, pack):
    real, imaginary = np.random.default_rng(1).normal(size=(2, 4, 4))
    matrix = {"real": real, "integer": (99 * real).astype(int), "complex": real + 1j * imaginary}[
        field
    ]
    images = {"symmetric": matrix.T, "skew-symmetric": -matrix.T, "hermitian": matrix.T.conj()}
    matrix = matrix + images.get(symmetry, 0)
    file = io.BytesIO()
    scipy.io.mmwrite(file, layout(matrix), symmetry=symmetry, comment='a, "b"; c')
    read, sentence = read_operator(pack(file.getvalue()), "h.mtx" + ".gz" * (pack is not bytes))
    np.testing.assert_array_equal(read, matrix)
    assert f"4×4 {field} matrix in Matrix Market's" in sentence


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (market("coordinate pattern symmetric", "2 2 2", "2 1", "2 2"), [[0, 1], [1, 1]]),
        (
            market("array real general", "2 2", "1D1", "+2.5q-1", ".3-100", "4."),
            [[10, 3e-101], [0.25, 4]],
        ),
        (market("coordinate integer general", "2 2 2", "1 1 2.0", "2 1 1e2"), [[2, 0], [100, 0]]),
        (
            market("coordinate complex hermitian", "2 2 1", "1 2 1d0 2d0"),
            [[0, 1 + 2j], [1 - 2j, 0]],
        ),
        (
            market("Coordinate REAL General", "", "2 2 1 % n, m", "% 1 1 9", "1\t2 3 # 4"),
            [[0, 3], [0, 0]],
        ),
    ],
)
@pytest.mark.parametrize("name", ["h.mtx", "h.txt"])
def test_files_from_other_writers(read_operator, text, expected, name):
    np.testing.assert_array_equal(read_operator(text, name)[0], expected)


def test_repeated_entries_are_added_up_and_that_is_said(read_operator):
    matrix, sentence = read_operator(market("coordinate real general", "2 2 2", "1 2 1", "1 2 .5"))
    np.testing.assert_array_equal(matrix, [[0, 1.5], [0, 0]])
    assert "repeated entries were added up (line 4)" in sentence


def test_fortran_exponents_give_the_two_state_chain_its_closed_form(save):
    rates = market("array real general", "2 2", "-0.15D+01", "0.15D+01", "5.0D-01", "-5.0D-01")
    start = market("array integer general", "2 1", "1", "0")
    result = run(
        problem="operator", operator=save("l.mtx", rates), initial=save("u.mtx", start), time=1
    )
    staying = 0.25 + 0.75 * np.exp(-2)
    np.testing.assert_allclose(result.values["value"][-2:], [staying, 1 - staying], atol=1e-6)


@pytest.mark.parametrize(
    ("banner", "body", "line"),
    [
        ("coordinate integer general", "2 2 1/1 1 -1.5", 3),
        ("coordinate integer general", "2 2 1/1 1 " + "9" * 20, 3),
        ("coordinate integer general", f"2 2 1/1 1 {2**53 + 1}", 3),
        ("coordinate integer general", "2 2 1/1 1 " + "9" * 5000, 3),
        *(
            ("coordinate real general", f"2 2 2/2 2 1/{entry}", 4)
            for entry in (
                *("1 1 1,5", "1 1 1.5x", "1 1 1.5.2", "1 1 1e", "1 1 nan", "1 1 1e999", "1 1 5%"),
                *("1 1 0x10", "1 1 1_0", "1 1 1 2", "1 1", "0 1 1", "1 3 1", "-1 1 1", "1.5 1 1"),
            )
        ),
        ("coordinate real general", "2 2 1/1 1 1/2 2 1", 4),
        ("coordinate real general", "2 2 3/1 1 1/2 2 1", 4),
        ("coordinate real general", "2 2/1 1 1", 2),
        ("coordinate complex general", "2 2 1/1 1 1", 3),
        ("coordinate pattern general", "2 2 1/1 1 7", 3),
        ("coordinate pattern general", "2 2 2/1 1/1 1", 4),
        ("coordinate real symmetric", "2 2 2/2 1 1/1 2 1", 4),
        ("coordinate real symmetric", "2 4 1/1 1 1", 2),
        ("coordinate real skew-symmetric", "2 2 1/1 1 1", 3),
        ("coordinate complex hermitian", "2 2 1/1 1 1 1", 3),
        ("array real symmetric", "2 2/1/2/2/3", 6),
        ("array real general", "2 2/1/2 5/3/4", 4),
        ("array pattern general", "2 2", 1),
        ("coordinate real", "2 2 0", 1),
    ],
    ids=lambda value: str(value)[:40],
)
def test_faults_are_refused_by_line(read_operator, banner, body, line):
    with pytest.raises(InputError, match=rf"h\.mtx, line {line}: "):
        read_operator(market(banner, *body.split("/")), "h.mtx")


def test_a_gzip_file_that_was_cut_short(read_operator):
    with pytest.raises(InputError, match="damaged gzip"):
        read_operator(gzip.compress(market("array real general", "2 2").encode())[:-9], "h.mtx.gz")
