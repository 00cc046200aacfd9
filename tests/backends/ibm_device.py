"""The device behind the imitated service: five noiseless qubits in a row, which can break."""

import json

import numpy as np
from ibm_quantum_schemas.executor.version_2_0 import models
from qiskit.quantum_info import Statevector

from qnute.circuits.device_names import require_runtime

DEVICE = "ibm_imitated"


class Device:
    def __init__(self):
        folder = require_runtime() / "fake_provider/backends/manila"
        self.configuration, self.calibration = (
            json.loads((folder / f"{kind}_manila.json").read_text()) for kind in ("conf", "props")
        )
        self.configuration["backend_name"] = DEVICE

    @property
    def seconds_per_shot(self):
        return 1e-6 * (self.configuration["default_rep_delay"] + 100)

    def break_down(self, fault, qubits):
        """In each of the ways that a calibration shows it. A qubit's fault hits the first."""
        closed = self._reading("operational", 0)
        if fault == "closed qubit":
            self.calibration["qubits"][qubits[0]].append(closed)
        hit = set(qubits) if fault.endswith("link") else {qubits[0]}
        for gate in self.calibration["gates"]:
            if set(gate["qubits"]) != hit or gate["gate"] not in ("cx", "sx"):
                continue
            if fault == "closed link":
                gate["parameters"].append(closed)
            elif fault.startswith("dead"):
                kept = [item for item in gate["parameters"] if item["name"] != "gate_error"]
                gate["parameters"] = [*kept, self._reading("gate_error", 1)]

    def run(self, parameters, seed):
        """A job's circuits, all their shots, and its result as the service words it."""
        program = models.ParamsModel.model_validate(parameters).quantum_program
        circuits, random = program.circuits.to_python(), np.random.default_rng(seed)
        result = models.QuantumProgramResultModel(
            data=[_sample(circuit, program.shots, random) for circuit in circuits],
            metadata={"chunk_timing": []},
            **program.model_dump(include={"passthrough_data", "semantic_role"}),
        )
        return circuits, program.shots * len(circuits), result.model_dump_json()

    def _reading(self, name, value):
        date = self.calibration["last_update_date"]
        return {"name": name, "value": value, "unit": "", "date": date}


def qubits_used(job):
    return sorted(
        {
            circuit.find_bit(qubit).index
            for circuit in job.circuits
            for gate in circuit
            for qubit in gate.qubits
        }
    )


def _sample(circuit, shots, random):
    readings = sorted(
        (circuit.find_bit(gate.clbits[0]).index, circuit.find_bit(gate.qubits[0]).index)
        for gate in circuit.get_instructions("measure")
    )
    state = Statevector(circuit.remove_final_measurements(inplace=False))
    probabilities = state.probabilities([qubit for _, qubit in readings])
    outcomes = np.repeat(np.arange(len(probabilities)), random.multinomial(shots, probabilities))
    bits = np.stack([outcomes & (1 << bit) > 0 for bit, _ in readings], axis=1)
    tensor = models.CompressedTensorModel.from_numpy(bits)
    return {"results": {circuit.cregs[0].name: tensor}, "metadata": {}}
