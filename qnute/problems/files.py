"""The files that a run's parameters name. The readers load only if there is one."""

from functools import lru_cache
from typing import TYPE_CHECKING

from qnute.declarations import Parameters
from qnute.types import Array

if TYPE_CHECKING:
    from qnute.inputs.reading import Reading


def read_table(run: Parameters, name: str, *, profile: bool = False) -> Array:
    table: Array = _reading(run, name, profile).content
    return table


def table_in_words(run: Parameters, name: str, *, profile: bool = False) -> str:
    return _reading(run, name, profile).sentence(getattr(run, name))


def surface_reading(run: Parameters, name: str) -> "Reading":
    """Its content is a `Surface`."""
    return _read_surface(run.files[name], run.definitions[name])


def _reading(run: Parameters, name: str, profile: bool) -> "Reading":
    in_a_plane = profile and getattr(run, "dimensions", 1) == 2
    return _read(run.files[name], run.definitions[name], profile, in_a_plane)


@lru_cache(maxsize=8)
def _read_surface(path: str, digest: str) -> "Reading":
    from qnute.inputs.surfaces import read_surface  # noqa: PLC0415

    return read_surface(path, digest)


@lru_cache(maxsize=8)  # a sweep asks once a run, and the digest pins the content
def _read(path: str, digest: str, profile: bool, in_a_plane: bool) -> "Reading":
    from qnute.inputs.arrays import read_numbers  # noqa: PLC0415

    return read_numbers(path, digest, profile=profile, in_a_plane=in_a_plane)
