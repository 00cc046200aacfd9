"""Fingerprints of source files, blind to comments, docstrings and layout."""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]

# By the digest of a file's bytes, its fingerprint and what it imports. Parsing takes longer than
# a small run, so a plan hands this to its jobs, which only parse a file that was edited since.
KNOWN: dict[str, list[str]] = {}


def digest_of(words: Iterable[str]) -> str:
    return hashlib.sha256(" ".join(words).encode()).hexdigest()[:12]


def fingerprint(path: Path) -> str:
    return _parsed(path)[0]


def imported_names(path: Path) -> list[str]:
    """All that may be modules: `from a import b` gives a and a.b. Relative ones keep their dots."""
    return _parsed(path)[1:]


@cache
def _parsed(path: Path) -> list[str]:
    source = path.read_bytes()
    key = hashlib.sha256(source).hexdigest()[:12]
    if key not in KNOWN:
        tree = ast.parse(source, path)
        KNOWN[key] = [digest_of(_words(tree)), *sorted(set(_imports(tree)))]
    return KNOWN[key]


def _imports(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        module = "." * node.level + (node.module or "")
        yield module
        yield from (f"{module}{'.' * bool(node.module)}{alias.name}" for alias in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            if not isinstance(child, ast.expr):
                yield from _imports(child)


def source_digest(*patterns: str) -> str:
    """Of the package's files that match."""
    paths = sorted({path for pattern in patterns for path in PACKAGE.glob(pattern)})
    return digest_of(map(fingerprint, paths))


def _words(node: object) -> Iterator[str]:
    """Unlike `ast.dump`, the same under every Python: newer ones only add empty fields."""
    if isinstance(node, list):
        for item in node:
            if not _is_docstring(item):
                yield from _words(item)
    elif isinstance(node, ast.Constant):
        yield ascii(node.value)
    elif isinstance(node, ast.AST):
        yield f"({type(node).__name__}"
        for name, value in ast.iter_fields(node):
            if words := [] if value is None else list(_words(value)):
                yield from (f"{name}=", *words)
        yield ")"
    else:
        yield str(node)


def _is_docstring(node: object) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
