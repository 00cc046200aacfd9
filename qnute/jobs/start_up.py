"""Sparing a short process the garbage collector's work."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def lasting_objects() -> Iterator[None]:
    """For modules, plans and figures, which live as long as their process does."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
