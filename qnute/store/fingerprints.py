"""Fingerprints of source files, blind to comments, docstrings and layout."""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]

# By the digest of a file's bytes. Parsing takes longer than a small run, so a plan hands what
# it has worked out to its jobs, which then only parse a file that was edited in between.
KNOWN: dict[str, str] = {}


def digest_of(words: Iterable[str]) -> str:
    return hashlib.sha256(" ".join(words).encode()).hexdigest()[:12]


@cache
def fingerprint(path: Path) -> str:
    source = path.read_bytes()
    key = hashlib.sha256(source).hexdigest()[:12]
    if key not in KNOWN:
        KNOWN[key] = digest_of(_words(ast.parse(source, path)))
    return KNOWN[key]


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
