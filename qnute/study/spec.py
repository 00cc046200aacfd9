"""A run's resolved parameters, and the id that they give it."""

import hashlib
import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from qnute.study.parameters import PARAMETERS, Parameters

ID_LENGTH = 16


@dataclass(frozen=True, eq=False)
class RunSpec:
    """Parameters that do not apply stand at their defaults.

    `definitions` holds what a parameter names, under that parameter's name: a contract's
    legs, a curve's knots, Pauli terms, or a file's digest. `files` holds where those files are.
    """

    parameters: Parameters
    definitions: dict[str, Any] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)

    @cached_property
    def chosen(self) -> dict[str, Any]:
        """The parameters that are neither at their defaults, nor implied by the others."""
        implied = _implied_values(self.parameters)
        return {
            name: value
            for name, value in vars(self.parameters).items()
            if value != PARAMETERS[name].default and (name, value) not in implied.items()
        }

    @cached_property
    def run_id(self) -> str:
        identity = json.dumps([self.chosen, self.definitions], sort_keys=True)
        return hashlib.sha256(identity.encode()).hexdigest()[:ID_LENGTH]

    @cached_property
    def applicable(self) -> dict[str, Any]:
        """The parameters that apply to this run."""
        return {
            name: getattr(self.parameters, name)
            for name, key in PARAMETERS.items()
            if key.declared.applies.holds(self.parameters)
        }

    @property
    def on_hardware(self) -> bool:
        run = self.parameters
        return run.backend == "ibm" and not (run.device or "").startswith("fake_")

    def describe(self) -> str:
        return ", ".join(f"{name}: {format_value(value)}" for name, value in self.chosen.items())

    def to_json(self, *, complete: bool = False) -> str:
        """A complete one spells out the defaults too, so that it holds without this code."""
        values = vars(self.parameters) if complete else self.chosen
        return json.dumps([values, self.definitions, self.files])

    @classmethod
    def from_json(cls, text: str) -> "RunSpec":
        chosen, definitions, files = json.loads(text)
        return cls(Parameters(**_implied_values(Parameters(**chosen)) | chosen), definitions, files)


def automatic_values(run: Any) -> dict[str, Any]:
    """What these parameters come to when they are left out. None is settled by the problem."""
    pde = run.problem == "pde"
    knows_state = run.backend == "statevector" or run.estimator == "tomography"
    return {
        "domain_size": run.qubits,
        "stepper": "exponential" if knows_state else "first_order",
        "estimator": "direct",
        "x_min": 0.0 if pde or run.grid == "linear" else None,
        "x_max": 1.0 if pde else None,
    }


def _implied_values(run: Parameters) -> dict[str, Any]:
    return {
        name: value
        for name, value in automatic_values(run).items()
        if PARAMETERS[name].declared.implied and PARAMETERS[name].declared.applies.holds(run)
    }


def format_value(value: object) -> str:
    """As a study file would have it. Different numbers never look alike."""
    if isinstance(value, bool):
        return str(value).lower()
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)
