"""A file as people really save it gives the same runs as the clean one, or a clear message."""

import codecs

import pytest

from qnute import InputError
from qnute.study.loading import load_study

YAML = "# Café study\noption: [call, bull]\nvolatility: [0.2, 0.001]\nrate: 0.04\nqubits: 3\n"
SHEET = "option,volatility,strike\ncall,0.2,72.5\nput,0.35,1250\n"

ENCODINGS = {
    "bom": lambda text: codecs.BOM_UTF8 + text.encode(),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "utf-16 big-endian": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "code page": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\N{NO-BREAK SPACE}").encode(),
}


@pytest.fixture
def runs(tmp_path):
    def load(text, sheet=None):
        for name, content in {"study.yaml": text, "cases.csv": sheet or ""}.items():
            (tmp_path / name).write_bytes(
                content if isinstance(content, bytes) else content.encode()
            )
        return list(load_study([tmp_path / "study.yaml"]).runs)

    return load


@pytest.mark.parametrize("encode", ENCODINGS.values(), ids=ENCODINGS)
def test_encodings_and_line_ends(runs, encode):
    assert runs(encode(YAML)) == runs(YAML)
    assert runs("cases: cases.csv", encode("Café\n" + SHEET)) == runs("cases: cases.csv", SHEET)


@pytest.mark.parametrize(
    "text",
    [
        "option: [CALL, Bull Spread]\nsigma: [20%, 1e-3]\nr: 4 %\nn: 3.0",
        "Option: [Call, bull-spread]\nσ: ['0.2', .001]\nRate: 4.0e-2\nQubits: '03'\nD: 6",
        '{"option": ["call", "bull"], "volatility": [0.2, 1E-3], "qubits": 3}',
        "---\noption:\n  - call\n  - bull\nvolatility: [0.2, 0.001]\nqubits: 3\nspot:\n...\n",
        "qubits: 3\ncases:\n  - &a {option: call, sigma: [0.2, 0.001]}\n  - {<<: *a, option: bull}",
        YAML + "regularization: auto\nsmoothing: Yes\nstepper: Exponential\nq: -0.0\n",
    ],
)
def test_spellings_of_one_study(runs, text):
    assert runs(text) == runs(YAML)


@pytest.mark.parametrize(
    "sheet",
    [
        "option;volatility;strike\ncall;0,2;72,5\nput;0,35;1250\n",
        "option\tvolatility\tstrike\ncall\t0,2\t72,5\nput\t35%\t1 250\n",
        'option,volatility,strike\ncall,"0,2","72,5"\nput,"0,35",1250\n',
        'option,volatility,strike,Notes\ncall,0.2,72.5,first\nput,0.35,"1,250.00",\n',
        "option;volatility;strike\ncall;0,2;72,5\nput;0,35;1.250,00\n",
        "note,option,volatility,strike\n#1 base,call,0.2,72.5\nsee above\n#2,put,0.35,1250\n",
        "#,option,volatility,strike\n1,call,0.2,72.5\n2,put,0.35,1250\n",
        'Options\noption,volatility,strike\n"call" ,0.2,72.5\n#put,0.1,5\nput,0.35,1250\n',
        "sep=;\nOption;σ;K\nCALL;20%;72.5\nPut;0.35;1250.0\n",
        "My cases, by volatility,,\n,,\noption,volatility,strike\n"
        "\ncall,0.2,72.5\n,,\nput,0.35,1250\n,,\n",
        ",option, volatility ,strike,\n,call, 0.2 ,72.5,\n# a note\n,put,0.35,1250,",
        "option,volatility,strike,rate\ncall,,72.5\nput,0.35,1250,\n",
    ],
)
def test_spellings_of_one_sheet(runs, sheet):
    assert runs("cases: cases.csv", sheet) == runs("cases: cases.csv", SHEET)


def test_one_column_with_decimal_commas(runs):
    assert runs("cases: cases.csv", "volatility\n0,2\n0,35\n") == runs("volatility: [0.2, 0.35]")


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        ('option,strike\ncall,"1,250"\n', r"line 2: 1,250 could mean 1250 or 1\.250"),
        ("volatility;strike\n0,2;1.250\n", "line 2: 1.250 could mean"),
        ("option,volatility\ncall,0,2\n", "line 2: a cell has no header"),
        ("option,rate,volatilty\ncall,0.1,0.2\n", "line 1: volatilty .* Did you mean volatility"),
        ("option,volatilty\ncall,0.2\n", "line 1: volatilty .* Did you mean volatility"),
        ("option,volatilty\ncall,0.2\nrate,0.3\n", "line 1: volatilty .* Did you mean volatility"),
        ("rate,qubits\n#DIV/0!,3\n0.1,4\n", "line 2: rate: #DIV/0!"),
        ('strike,note\n70,"big one\n80,b\n', "Check its quotes"),
        ("rate,r\n0.1,0.2\n", "rate is given twice"),
        ("option,qubits\ncall,3\nput,many\n", "line 3: qubits: many"),
        ("option,qubits\n", "no entries"),
        (b"PK\x03\x04 a workbook", "Save it as CSV"),
    ],
)
def test_sheets_that_cannot_be_trusted(runs, sheet, message):
    with pytest.raises(InputError, match=message):
        runs("cases: cases.csv", sheet)


def bomb(form):
    lines = ["a0: &a0 [x]", *(f"a{at}: &a{at} {form(f'*a{at - 1}')}" for at in range(1, 12))]
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("qubits: 3\nqubits: 4", "line 2: qubits is given twice"),
        ("qubits: 3\nn: 4", "qubits is given twice, once as n"),
        ("cases:\n\t- qubits: 3", "line 2: is not valid YAML"),
        ("- qubits: 3", "is not a study"),
        ("# nothing", "is not a study"),
        ("qubits: 3\n---\nqubits: 4", "2 YAML documents"),
        ("steps: 1.000", "thousands separator"),
        ("volatility: 0,2", "decimal point"),
        ("qubits: &loop [*loop]", "no finished anchor"),
        ("qubits: " + "[" * 30 + "]" * 30, "limit"),
        (bomb(lambda alias: f"[{', '.join([alias] * 9)}]"), "limit"),
        (bomb(lambda alias: "{" + ", ".join(f"k{at}: {alias}" for at in range(9)) + "}"), "limit"),
        ("#" * 5_000_001, "larger than the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_faulty_yaml(runs, text, message):
    with pytest.raises(InputError, match=message):
        runs(text)
