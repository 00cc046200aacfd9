"""How each file of a run was read, in words, since one text can be read in several ways."""

from functools import lru_cache

from qnute.inputs import arrays
from qnute.study.spec import RunSpec


def how_files_were_read(spec: RunSpec) -> list[str]:
    """One sentence for each file of the run. Runs that share a file get the same sentence."""
    run = spec.parameters
    return [
        _sentence(run.problem, key, getattr(run, key), spec.files[key], spec.definitions[key])
        for key in ("operator", "initial")
        if key in spec.files
    ]


@lru_cache(maxsize=4096)  # a sweep asks once a run, and the digest pins the content
def _sentence(problem: str, key: str, written: str, path: str, digest: str) -> str:
    if key == "operator":
        return arrays.read_operator(path, digest).sentence(written)
    return arrays.read_numbers(path, digest, profile=problem == "pde").sentence(written)
