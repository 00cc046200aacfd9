"""Quantum non-unitary time evolution: `evolve`, `price`, and `load` for a study's results."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from qnute.errors import AccuracyWarning, DivergedError, InputError, QnuteError, StoreError
from qnute.provenance import VERSION as __version__  # noqa: N811

if TYPE_CHECKING:
    from qnute.api.evolution import EvolutionResult, evolve
    from qnute.api.pricing import Quote, price
    from qnute.store.results import Results, load

# Imported on first use, so that a job or `qnute --help` pays only for what it needs.
_LAZY = {
    "EvolutionResult": "api.evolution",
    "evolve": "api.evolution",
    "Quote": "api.pricing",
    "price": "api.pricing",
    "Results": "store.results",
    "load": "store.results",
}

__all__ = [
    "AccuracyWarning",
    "DivergedError",
    "EvolutionResult",
    "InputError",
    "QnuteError",
    "Quote",
    "Results",
    "StoreError",
    "__version__",
    "evolve",
    "load",
    "price",
]


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'qnute' has no attribute {name!r}")
    return getattr(import_module(f"qnute.{_LAZY[name]}"), name)


def __dir__() -> list[str]:
    return __all__
