"""Fingerprints of source files, blind to comments, docstrings, descriptions and layout."""

import ast
import hashlib
import re
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]

# By the digest of a file's bytes, its fingerprint, the parameters it reads, and what it imports.
# Parsing takes longer than a small run, so a plan hands this to its jobs, which only parse a file
# that was edited since.
KNOWN: dict[str, list[str]] = {}

_LAZY = "?"  # marks an import within a function
# The calls that take a description, and its place among their arguments.
_DESCRIBED = {"Parameter": 2, "Condition": 0}
_OF_A_RUN = re.compile(r"(?:run|parameters) ctx= \(Load \) \) attr= (\w+)")  # in `_words`
_SENTENCE = re.compile(r"[A-Z].* .*\.", re.DOTALL)


def digest_of(words: Iterable[str]) -> str:
    return hashlib.sha256(" ".join(words).encode()).hexdigest()[:12]


def is_own(path: Path) -> bool:
    """Whether it is one of qnute's files."""
    return str(path).startswith(f"{PACKAGE}/")


def fingerprint(path: Path) -> str:
    return _parsed(path)[0]


def imported_names(path: Path) -> list[tuple[str, bool]]:
    """All that may be modules, each with whether a function imports it.

    `from a import b` gives a and a.b. Relative names keep their dots.
    """
    return [(name.removeprefix(_LAZY), name.startswith(_LAZY)) for name in _parsed(path)[2:]]


def parameters_read(path: Path) -> list[str]:
    """Each x of a `run.x`."""
    return _parsed(path)[1].split()


@cache
def _parsed(path: Path) -> list[str]:
    source = path.read_bytes()
    key = hashlib.sha256(source).hexdigest()[:12]
    if key not in KNOWN:
        tree = ast.parse(source, path)
        words = _words(tree).removesuffix(" ")
        read = " ".join(sorted(set(_OF_A_RUN.findall(words))))
        names = set(_imports(tree))
        if is_own(path):  # all else that it imports is a library
            names = {name for name in names if name.removeprefix(_LAZY).startswith("qnute")}
        KNOWN[key] = [digest_of([words]), read, *sorted(names)]
    return KNOWN[key]


def _imports(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        module = "." * node.level + (node.module or "")
        yield module
        yield from (f"{module}{'.' * bool(node.module)}{alias.name}" for alias in node.names)
    elif not (isinstance(node, ast.If) and getattr(node.test, "id", None) == "TYPE_CHECKING"):
        mark = _LAZY * isinstance(node, ast.FunctionDef)
        for child in ast.iter_child_nodes(node):
            if not isinstance(child, ast.expr):
                yield from (mark + name.removeprefix(mark) for name in _imports(child))


def source_digest(*patterns: str) -> str:
    """Of the package's files that match."""
    paths = sorted({path for pattern in patterns for path in PACKAGE.glob(pattern)})
    return digest_of(map(fingerprint, paths))


def _words(node: object) -> str:
    """Unlike `ast.dump`, the same under every Python: newer ones only add empty fields.

    Each word ends in a space.
    """
    if isinstance(node, list):
        return "".join([_words(item) for item in node if not _is_docstring(item)])
    if not isinstance(node, ast.AST):
        return f"{node} "
    if isinstance(node, ast.Constant):
        return f"{node.value!a} "
    if isinstance(node, (ast.Call, ast.Dict)):
        _blank_descriptions(node)
    text = f"({type(node).__name__} "
    for name in node._fields:
        if (value := getattr(node, name, None)) is not None and (words := _words(value)):
            text += f"{name}= {words}"
    return f"{text}) "


def _blank_descriptions(node: ast.AST) -> None:
    texts: list[ast.expr] = []
    if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
        if (place := _DESCRIBED.get(node.func.id)) is not None:
            texts += node.args[place : place + 1]
        texts += [word.value for word in node.keywords if word.arg == "description"]
    elif isinstance(node, ast.Dict):  # such as a component's `columns`
        texts += filter(_is_sentence, node.values)
    for text in texts:
        if isinstance(text, ast.JoinedStr):
            text.values = []
        elif isinstance(text, ast.Constant) and isinstance(text.value, str):
            text.value = ""


def _is_sentence(node: ast.expr) -> bool:
    return isinstance(node, ast.Constant) and bool(_SENTENCE.fullmatch(str(node.value)))


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
