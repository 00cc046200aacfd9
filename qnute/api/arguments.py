"""Keyword arguments, checked exactly as a study file's keys are."""

from collections.abc import Collection, Mapping
from typing import Any

from qnute.errors import InputError
from qnute.study.cases import canonical_keys
from qnute.study.faults import Faults
from qnute.study.parameters import PARAMETERS
from qnute.study.spec import RunSpec
from qnute.study.values import convert

ALGORITHM_KEYS = (
    *("steps", "domain_size", "method", "stepper", "regularisation", "rescale", "readout"),
    *("max_rotations", "pick", "backend", "shots", "device", "circuit", "mitigation", "seed"),
    "estimator",
)


def read_arguments(
    function: str, arguments: Mapping[str, Any], accepted: Collection[str]
) -> dict[str, Any]:
    faults, values = Faults(), {}
    for name, value in canonical_keys(arguments.items(), faults).items():
        with faults.collecting():
            if name not in accepted:
                raise InputError(f"{name} is not a parameter of {function}. Leave it out.")
            values[name] = convert(PARAMETERS[name], value)
    faults.raise_any()
    return values


def refuse_hardware(spec: RunSpec) -> None:
    if spec.on_hardware:
        raise InputError(
            f"device: {spec.parameters.device} is a real device. Run it from a study, which "
            "keeps a budget and a journal of its jobs."
        )
