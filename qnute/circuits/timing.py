"""How long a device takes over its jobs, which is what IBM charges for."""

import json
import math
import statistics
from collections.abc import Iterable, Mapping
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

from qnute.circuits.device_names import fake_twin
from qnute.circuits.tally import Tally

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.transpiler import Target

# IBM's rule of thumb: a job's overhead, and the least that a shot's circuit is taken to last.
_SECONDS_PER_JOB = 2.0
_SHORTEST_CIRCUIT = 100e-6
# Routed circuits lasted between 0.4 and 1.5 two-qubit gates for each unit of logical depth.
_GATES_PER_DEPTH = 1.6
_SECONDS_IN = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9}


class Timing(NamedTuple):
    """In seconds. The defaults stand for a device that does not say."""

    rep_delay: float = 250e-6  # the pause between two shots
    gate: float = 0.5e-6  # on two qubits

    def seconds(self, jobs: int, shots: int, depth: float = 0) -> float:
        """For so many shots in all, of circuits with this logical depth."""
        return jobs * _SECONDS_PER_JOB + shots * self._shot(self._length(depth))

    def compiled_seconds(
        self, jobs: int, shots: int, circuits: list["QuantumCircuit"], target: "Target"
    ) -> float:
        """For so many shots of each circuit."""
        lengths = (self._compiled_length(circuit, target) for circuit in circuits)
        return self._total(jobs, shots, lengths)

    def tallied_seconds(self, jobs: int, shots: int, tallies: list[Tally]) -> float:
        """The same, for circuits whose gates are no longer at hand."""
        lengths = (
            self._length(max(each.depths)) if math.inf in each.seconds else max(each.seconds)
            for each in tallies
        )
        return self._total(jobs, shots, lengths)

    def _total(self, jobs: int, shots: int, lengths: Iterable[float]) -> float:
        return jobs * _SECONDS_PER_JOB + shots * sum(map(self._shot, lengths))

    def _shot(self, length: float) -> float:
        return self.rep_delay + max(length, _SHORTEST_CIRCUIT)

    def _length(self, depth: float) -> float:
        return depth * _GATES_PER_DEPTH * self.gate

    def _compiled_length(self, circuit: "QuantumCircuit", target: "Target") -> float:
        from qiskit.exceptions import QiskitError  # noqa: PLC0415 (slow to import)

        try:
            return float(circuit.estimate_duration(target))
        except QiskitError:  # the calibration lacks a gate's length
            return self._length(circuit.depth())


def timing_from(
    configuration: Mapping[str, Any], calibration: Mapping[str, Any], otherwise: Timing
) -> Timing:
    """From a device's description, as IBM words it."""
    lengths = [
        reading["value"] * _SECONDS_IN[reading["unit"]]
        for gate in calibration.get("gates", ())
        for reading in gate["parameters"]
        if len(gate["qubits"]) > 1 and reading["name"] == "gate_length"
        if reading["unit"] in _SECONDS_IN
    ]
    microseconds = configuration.get("default_rep_delay")
    return Timing(
        microseconds / 1e6 if microseconds else otherwise.rep_delay,
        statistics.median(lengths) if lengths else otherwise.gate,
    )


@cache
def known_timing(device: str | None) -> Timing:
    """Without asking IBM: that of a fake device, or of a real one's fake twin."""
    if device is None or (path := fake_twin(device)) is None:
        return Timing()
    calibration = next(path.parent.glob("props_*.json"), None)
    return timing_from(
        json.loads(path.read_bytes()),
        json.loads(calibration.read_bytes()) if calibration else {},
        Timing(),
    )
