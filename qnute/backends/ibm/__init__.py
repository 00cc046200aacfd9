"""Circuits through the IBM runtime: `local` on a fake device, and `hardware` on a real one.

The runtime is optional and takes seconds to import, so nothing is imported here.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from qnute.backends.ibm.local import LocalIbm

__all__ = ["LocalIbm"]


def __getattr__(name: str) -> Any:
    if name != "LocalIbm":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from qnute.backends.ibm.local import LocalIbm  # noqa: PLC0415

    return LocalIbm
