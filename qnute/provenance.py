"""Which format, code and libraries wrote a file."""

import platform
import sys
from typing import Any

from qnute.errors import StoreError

VERSION = "1.2.0"
FORMAT_VERSION = 2

_LIBRARIES = (
    *("numpy", "scipy", "pyarrow", "pandas", "matplotlib"),
    *("qiskit", "qiskit_aer", "qiskit_ibm_runtime"),
)


def provenance() -> dict[str, Any]:
    """Of the libraries, only those that this process has loaded can have had a part."""
    versions = {"qnute": VERSION, "python": platform.python_version()}
    versions |= {
        name: sys.modules[name].__version__ for name in _LIBRARIES if sys.modules.get(name)
    }
    return {"format_version": FORMAT_VERSION, "versions": versions}


def versions_in_words() -> str:
    return ", ".join(f"{name} {version}" for name, version in provenance()["versions"].items())


def provenance_in_words() -> str:
    return f"qnute format {FORMAT_VERSION}; written by {versions_in_words()}"


def check_format(version: int, path: object) -> None:
    if version > FORMAT_VERSION:
        raise StoreError(
            f"{path} has format version {version}, and this qnute reads up to "
            f"{FORMAT_VERSION}. Upgrade qnute."
        )
