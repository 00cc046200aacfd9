"""Checking a fake device's name and size without the seconds that importing it takes."""

import json
from difflib import get_close_matches
from functools import cache
from importlib.util import find_spec
from pathlib import Path

from qnute.errors import InputError


def require_runtime() -> Path:
    """The folder of qiskit-ibm-runtime, which is optional."""
    spec = find_spec("qiskit_ibm_runtime")
    if spec is None or spec.origin is None:
        raise InputError(
            "device: needs qiskit-ibm-runtime, which is not installed. Install qnute with its "
            "ibm extra, or run: pip install qiskit-ibm-runtime"
        )
    return Path(spec.origin).parent


def check_fake_device(name: str, qubits: int) -> None:
    files = _configurations()
    if name not in files:
        nearest = get_close_matches(name, files, n=1, cutoff=0.5)
        raise InputError(
            f"device: {name} is not a fake device; give one such as fake_manila or fake_fez. "
            "Real devices need backend: ibm." + (f" Did you mean {nearest[0]}?" if nearest else "")
        )
    check_device_size(name, _size(files[name]), qubits)


def fake_twin(name: str) -> Path | None:
    """The configuration of fake_fez, for that name or for ibm_fez."""
    if find_spec("qiskit_ibm_runtime") is None:
        return None
    return _configurations().get("fake_" + name.partition("_")[2])


def check_device_size(name: str, size: int, qubits: int) -> None:
    if size < qubits:
        raise InputError(
            f"device: {name} has {size} qubits, too few for qubits: {qubits}. Choose a larger one."
        )


@cache
def _configurations() -> dict[str, Path]:
    folder = require_runtime() / "fake_provider" / "backends"
    return {f"fake_{path.parent.name}": path for path in folder.glob("*/conf_*.json")}


@cache
def _size(configuration: Path) -> int:
    return int(json.loads(configuration.read_bytes())["n_qubits"])
