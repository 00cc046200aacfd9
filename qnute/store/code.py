"""Which code a run uses. Only an edit to that code outdates it."""

from dataclasses import dataclass
from functools import cache, cached_property

from qnute.store.fingerprints import PACKAGE, digest_of, fingerprint
from qnute.study.spec import RunSpec

_ALWAYS = (
    *("algorithm/*.py", "backends/statevector.py", "backends/pure.py", "backends/cost.py"),
    *("problems/base.py", "study/build.py", "study/recording.py", "study/run.py"),
    *("study/summary.py", "study/cautions.py"),
)
_COUNTS = ("measured", "estimates", "links", "reconstruction", "settings")
_CIRCUITS = (*_COUNTS, "aer", "circuit_backend", "circuits", "devices", "mitigation")
_BY_CHOICE = {
    "black_scholes": ("problems/black_scholes/*.py", "problems/stencil.py", "study/spot.py"),
    "pde": ("problems/pde.py", "problems/stencil.py"),
    "operator": ("problems/operator.py",),
    "statevector": (),
    "shots": tuple(f"backends/{name}.py" for name in (*_COUNTS, "shots")),
    "aer": tuple(f"backends/{name}.py" for name in _CIRCUITS),
    "ibm": (*(f"backends/{name}.py" for name in _CIRCUITS), "backends/ibm/local.py"),
}


@dataclass(frozen=True, eq=False)
class Code:
    files: dict[str, str]  # each one's fingerprint

    @cached_property
    def digest(self) -> str:
        return digest_of(sorted(self.files.values()))


def code_of(spec: RunSpec) -> Code:
    run = spec.parameters
    readers = ("inputs/*.py",) if spec.files else ()
    return _code((*_ALWAYS, *_BY_CHOICE[run.problem], *_BY_CHOICE[run.backend], *readers))


@cache
def _code(patterns: tuple[str, ...]) -> Code:
    paths = sorted(path for pattern in patterns for path in PACKAGE.glob(pattern))
    return Code({str(path.relative_to(PACKAGE.parent)): fingerprint(path) for path in paths})
