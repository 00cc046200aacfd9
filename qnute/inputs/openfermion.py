"""A `QubitOperator` as OpenFermion prints and saves it, which is also how HamLib stores one."""

import re

from qnute.errors import InputError
from qnute.inputs.cells.grid import Line
from qnute.inputs.paulis import pauli_reading, pauli_terms
from qnute.inputs.reading import Reading, excerpt, skipped

_HEADER = re.compile(r"\s*QubitOperator\s*:")
_SIGN_OF_A_TERM = re.compile(r"\[\s*[XYZ]\d|[\d)j]\s*\[\s*(I\d+\s*)?\]", re.IGNORECASE)
_TERM = re.compile(r"(?P<coefficient>[^\[\]]*)\[(?P<factors>[^\[\]]*)\]")
_FACTOR = re.compile(r"([IXYZ])([0-9]{1,4})", re.IGNORECASE | re.ASCII)
_TITLE = re.compile(r"\s*[^\W\d][^\[\]]*")
_EXAMPLE = "Write each term like (0.18+0j) [X0 X1], with + between terms."


def is_openfermion(lines: list[Line]) -> bool:
    return any(
        _HEADER.match(text) or ("[" in text and _SIGN_OF_A_TERM.search(text)) for _, text in lines
    )


def read_openfermion(lines: list[Line], name: str) -> Reading:
    """The text does not say how many qubits there are, so the highest one named is the last."""
    terms: list[tuple[int, dict[int, str], str]] = []  # line, each qubit's letter, coefficient
    titles, rest = [], ""
    for line, written in _unescaped(lines):
        text = written[header.end() :] if (header := _HEADER.match(written)) else written
        if not terms and _TITLE.fullmatch(text) and not re.search(r"[XYZ]\d", text):
            titles.append(line)
            continue
        where, end = f"{name}, line {line}", 0
        while term := _TERM.match(text, end):
            if end and not term[0].lstrip().startswith(("+", "-")):
                break  # [X0] [Z1] may be meant as a product
            terms.append((line, _letters(term["factors"], where), _signed(term["coefficient"])))
            end = term.end()
        rest = text[end:].strip()
        if rest not in ("", "+"):
            raise InputError(f"{where}: {excerpt(rest)} is not a term. {_EXAMPLE}")
    if rest or not terms:
        raise InputError(
            f"{name}, line {lines[-1][0]}: a term should follow, so the file may have been cut "
            "short. Copy it again, or remove the last +."
        )
    qubits = 1 + max((qubit for _, letters, _ in terms for qubit in letters), default=0)
    pairs = [
        ("".join(letters.get(qubit, "I") for qubit in reversed(range(qubits))), coefficient)
        for _, letters, coefficient in terms
    ]
    return pauli_reading(
        pauli_terms(pairs, name, [line for line, _, _ in terms]),
        "in OpenFermion's notation, with qubit 0 as the rightmost bit",
        skipped(titles, "a title"),
    )


def _unescaped(lines: list[Line]) -> list[Line]:
    """HamLib's datasets are bytes, which `print` writes as b'… +\\n…' on a single line."""
    printed = re.fullmatch(r"\s*b?(['\"])(.*)\1\s*", lines[0][1]) if len(lines) == 1 else None
    return [(lines[0][0], printed[2].replace("\\n", " "))] if printed else lines


def _letters(factors: str, where: str) -> dict[int, str]:
    letters: dict[int, str] = {}
    for written in factors.split():
        factor = _FACTOR.fullmatch(written)
        if factor is None:
            raise InputError(f"{where}: {excerpt(written)} is not a Pauli factor. {_EXAMPLE}")
        if int(factor[2]) in letters:
            raise InputError(f"{where}: a term names qubit {factor[2]} twice. Multiply it out.")
        letters[int(factor[2])] = factor[1]
    return letters


def _signed(written: str) -> str:
    """The coefficient without the + that joins it to the term before. If absent, it is 1."""
    text = written.strip().removeprefix("+").removesuffix("*").strip()
    return text + "1" if text in ("", "-") else text
