"""One Hamiltonian in every accepted form, and the forms that are refused."""

import io
import pickle

import numpy as np
import pytest
from qiskit.quantum_info import SparsePauliOp

from qnute import InputError

EXPECTED = SparsePauliOp(["III", "IIZ", "YIX"], [-1.25, 0.5, 2e-5 - 0.75j]).to_matrix()
PRINTED = "(-1.25+0j) [] +\n(0.5+0j) [Z0] +\n(2e-05-0.75j) [X0 Y2]"
FORMS = {
    "list.txt": "III -1.25\nIIZ 0.5\nYIX (2e-05-0.75j)",
    "mixed.txt": "III -1.25\nIIZ\t0.5\nYIX \t\t2D-5-0.75i",
    "aligned.txt": "-1.25\t\tIII\n0.25 IIZ\n0.25 iiz\n(2e-5 - 0.75j) YIX",
    "list.csv": "label,coefficient\nIII,-1.25\nIIZ, 0.5\nYIX,2e-5 - 0.75j",
    "pandas.csv": ",label,coefficient\n0,III,-1.25\n1,IIZ,0.5\n2,YIX,(2e-05-0.75j)",
    "printed.txt": PRINTED,
    "saved.data": "QubitOperator:\n" + PRINTED,
    "bytes.txt": repr(PRINTED.encode()),
    "bare.txt": "-1.25 [] +\n0.5 [Z0] +\n2e-05 [Y2 X0] +\n-0.75j [X0 Y2]",
    "line.txt": "[Z0] - 1.25 [] - (0.5+0j) [Z0] + (2e-05-0.75j) [X0 Y2]",
    "mapping.json": '{\n\t"III": -1.25,\n\t"IIZ": 0.5,\n\t"YIX": "2e-5-0.75j"\n}',
    "json.txt": '[["III", -1.25], [0.5, "IIZ"], ["YIX", [2e-5, -0.75]]]',
    "triples.json": '[["III", -1.25, 0], ["IIZ", 0.5, 0], ["YIX", 2e-5, -0.75]]',
    "columns.json": '{"labels": ["III", "IIZ", "YIX"], "coeffs": [-1.25, 0.5, "(2e-5-0.75j)"]}',
    "records.json": '{"paulis": [{"label": "III", "coeff": -1.25}, {"label": "IIZ", "coeff": 0.5},'
    '\n{"label": "YIX", "coeff": {"real": 2e-5, "imag": -0.75}}]}',
    "mapping.yaml": "III: -1.25\nIIZ: 0.5\nYIX: 2e-5-0.75j",
    "pairs.yml": "- [III, -1.25]\n- - IIZ\n  - 0.5\n- YIX: {re: 2e-5, im: -0.75}",
}
COMMENTS = [
    "",
    "# H2, 0.735 A",
    "#\t\"open; quote | it's",
    "#TODO",
    "#####",
    "# 1 [X5] + {Z: [0^ 1]}",
]


@pytest.mark.parametrize("comment", COMMENTS)
@pytest.mark.parametrize("name", FORMS)
def test_every_form_with_any_comment(read_operator, name, comment):
    lines = [comment, *(f"{line} {comment}\n{comment}" for line in FORMS[name].split("\n"))]
    matrix, sentence = read_operator("\n".join(lines), name)
    np.testing.assert_allclose(matrix, EXPECTED, rtol=0, atol=1e-15)
    assert sentence.startswith(f"{name} was read as ")
    assert "Pauli terms on 3 qubits" in sentence


@pytest.mark.parametrize("text", ["Z -1\nX\t0.5", "Z\t-1\nX 0.5", "-1 Z\n0.5\tX", "Z: -1\nX: .5"])
def test_the_first_term_on_one_qubit_is_kept(read_operator, text):
    np.testing.assert_array_equal(read_operator(text)[0], [[-1, 0.5], [0.5, 1]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Z -1\nX,0.5", "line 1"),
        ("Z one\nX 0.5", "line 1"),
        ("Z,nan\nX,0.5", "line 1"),
        ("XQ 1\nZZ,0.5", "line 1"),
        ("XX,1 2\nZZ,1", "line 1: XX has the coefficient 1 2"),
        ("XX 1\nZZ #N/A", "line 2"),
        ("XX 1\nZ 1", "line 2: .* one length"),
        ("X" * 40 + " 1", "40 qubits, and the limit"),
        ("1 [X0] +\n1 [Z99]", "100 qubits, and the limit"),
        ("1 [X0] +\n2 [Z1] +\n", "line 2: .* cut short"),
        ("1 [X0] +\n2 [Z1", "line 2"),
        ("1 [X0] +\n2 [Z1] 3", "line 2"),
        ("1 [X0] [Z1]", "line 1"),
        ("1 [X0 Y0]", "qubit 0 twice"),
        ("1 [X0] +\ntheta [Z0]", "line 2: .* not a number"),
        ('{"XX": 1,\n"XX": 2}', "line 2: XX is given twice"),
        ('{"XX": true}', "not a number"),
        ('{"XX": NaN}', "not a number"),
        ('{"XX": 1, "qubits": 2}', "not a label"),
        ('{"labels": ["X", "Z"], "coeffs": [1]}', "each of the 2 labels"),
    ],
)
def test_faulty_terms(read_operator, text, message):
    with pytest.raises(InputError, match=message):
        read_operator(text)


def archive():
    file = io.BytesIO()
    np.savez(file, h=np.eye(2))
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("h.hdf5", b"\x89HDF\r\n\x1a\n\0\0", "HDF5"),
        ("h.pkl", pickle.dumps({"XX": 1}), "pickle"),
        ("h.data", "FermionOperator:\n1.0 [] +\n0.5 [0^ 1]", "fermionic"),
        ("h.txt", "1.0 [] +\n0.5 [1^ 0^ 3 2]", "fermionic"),
        ("h.qasm", "// a circuit\nOPENQASM 2.0;\nqreg q[2];", "OpenQASM"),
        ("h.npz", archive(), "save_npz"),
        ("h.xlsx", archive(), "workbook"),
        ("h.json", "[[1, 0], [0, 1]]", "not a label"),
        ("h.xml", "<terms><XX/></terms>", "no numbers"),
        ("h.bin", bytes(range(256)), "not text"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_other_formats_are_refused_with_the_accepted_ones(read_operator, name, content, cause):
    with pytest.raises(InputError, match=f"{cause}.* OpenFermion.* JSON or YAML.* Matrix Market"):
        read_operator(content, name)
