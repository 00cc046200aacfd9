"""The planned time and memory of runs, which set Slurm's limits, against what they take."""

import sys
from typing import Any

from benchmarks.measure import ONE_RUN, judge, process, show
from qnute.study.estimate import estimate
from tests.support import PAPER_GRID, spec_of

_CURVE = {"rate_curve": "r", "curves": {"r": {at / 20: 0.01 + at / 2000 for at in range(60)}}}
_COMPLEX = {"problem": "operator", "operator": "h", "time": 1, "steps": 50}
_COMPLEX["operators"] = {"h": {"XYIIIZI": "1j", "IIZZIXX": 1, "IXIIYII": 0.5}}
_SHOTS = {"backend": "shots", "steps": 100, **PAPER_GRID}
_DEVICE = {"device": "fake_fez", "qubits": 4, "steps": 5, **PAPER_GRID}
CASES: dict[str, dict[str, Any]] = {
    "joint, n = D = 10": {"qubits": 10, "steps": 50},
    "joint, n = 9, D = 3, a curve of 60 knots": {"qubits": 9, "domain_size": 3, **_CURVE},
    "joint, complex, D = 3": {"domain_size": 3, **_COMPLEX},
    "split, n = 7, D = 3": {"method": "split", "n": 7, "D": 3, "stepper": "first_order"},
    "nonlocal, n = 8, D = 3": {"method": "nonlocal", "n": 8, "D": 3, "steps": 100},
    "shots, n = D = 7": {"qubits": 7, **_SHOTS},
    "shots, n = 7, D = 3": {"qubits": 7, "domain_size": 3, **_SHOTS},
    "shots, split, D = 3": {"method": "split", "domain_size": 3, **_SHOTS},
    "shots, tomography, n = 9": {"qubits": 9, "estimator": "tomography", **_SHOTS, "steps": 20},
    "joint, n = 12, D = 4": {"qubits": 12, "domain_size": 4, "steps": 10},
    "staircase, n = 16": {"method": "staircase", "qubits": 16, "steps": 50},
    "staircase, fake_fez": {"method": "staircase", "backend": "aer", **_DEVICE, "qubits": 5},
    "variational": {"method": "variational", **PAPER_GRID},
    "aer": {"backend": "aer", "qubits": 3, "steps": 20},
    "aer, fake_fez": {"backend": "aer", **_DEVICE},
    "aer, cumulative": {"backend": "aer", "circuit": "cumulative", **_DEVICE, "qubits": 3},
    "ibm, fake_fez": {"backend": "ibm", "estimator": "tomography", **_DEVICE},
}


def estimates() -> None:
    """what a run takes, as a share of its estimate"""
    shares = []
    for label, config in CASES.items():
        spec = spec_of(**config)
        usage, planned = process(sys.executable, "-c", ONE_RUN, spec.to_json()), estimate(spec)
        shares.append(max(usage.seconds / planned.seconds, usage.megabytes / planned.memory_mb))
        show(label, f"{usage}, against {planned.seconds:.3g} s, {planned.memory_mb:.0f} MB")
    judge("the largest share", max(shares), most=1)
