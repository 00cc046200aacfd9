"""Rebuilding a stored run's circuit, for `qnute circuit`."""

import re
from functools import partial
from pathlib import Path

import numpy as np
from qiskit import QuantumCircuit, qasm3, qpy

from qnute.backends.ibm.journal import Journal, OtherCircuitsError
from qnute.circuits.synthesis import append_rotations, preparation_circuit
from qnute.errors import InputError
from qnute.run.run import Run
from qnute.run.spec import RunSpec
from qnute.store.atomic import atomic_path
from qnute.store.run_files import has_tables, journal_path
from qnute.store.runs import read_run
from qnute.types import Array

MOST_EXPORTED_ROTATIONS = 5_000_000


def rebuild_circuit(store: Path, run_id: str, kind: str | None) -> QuantumCircuit:
    """The logical circuit from |0…0⟩ to the run's last state, without measurements.

    Circuits are not stored. The run is repeated from its seed, or from its journal.
    """
    stored = read_run(_find(store, run_id))
    spec, summary = stored.spec, stored.summary
    parameters = spec.parameters
    appends = parameters.parts["method"].appends or summary["rotations"] > 0
    if summary["status"] != "ok":
        raise InputError(f"Run {spec.run_id} diverged, so it has no whole circuit.")
    own_kind = (
        "cumulative" if parameters.parts["backend"].is_cumulative(parameters) else "compressed"
    )
    # A method that replaces its circuit at each step has nothing to accumulate.
    cumulative = (kind or own_kind) == "cumulative" and appends
    if cumulative and summary["rotations"] > MOST_EXPORTED_ROTATIONS:
        raise InputError(
            f"Run {spec.run_id} has {summary['rotations']:,} rotations, and the limit for export "
            f"is {MOST_EXPORTED_ROTATIONS:,}. Use --kind compressed."
        )
    if spec.on_hardware and not cumulative and appends:
        return preparation_circuit(_last_measured_state(store, spec, summary["settings"]))
    run = _from_journal(store, spec) if spec.on_hardware else Run(spec)
    ideal = run.backend.ideal
    ideal.keeps_parts |= cumulative
    try:
        repeated = run.finish().summary.get("ideal_fidelity_mean", -1)
    except OtherCircuitsError:
        raise InputError(
            f"Run {spec.run_id} was computed by code that fits other rotations to the same counts, "
            "and its journal holds the states but not the rotations. Use --kind compressed for a "
            "circuit that prepares the same last state, or export with the code that computed it."
        ) from None
    if abs(repeated - summary["ideal_fidelity_mean"]) > 1e-9:
        raise InputError(
            f"Run {spec.run_id} came out differently when repeated, so this is not its circuit. "
            "Export with the versions that computed it, or recompute it first."
        )
    if appends and not cumulative:
        return preparation_circuit(ideal.state)
    circuit = ideal.start.circuit()
    for rotations in ideal.parts:
        append_rotations(circuit, rotations)
    return circuit


def write_circuit(circuit: QuantumCircuit, path: Path, form: str) -> None:
    with atomic_path(path) as staged, staged.open("wb") as file:
        if form == "qpy":
            qpy.dump(circuit, file)
        else:
            file.write(as_qasm(circuit).encode())


def as_qasm(circuit: QuantumCircuit) -> str:
    # By default, angles near a fraction of π, 0 included, would be rounded to it.
    return str(qasm3.dumps(circuit, disable_constants=True))


def _find(store: Path, run_id: str) -> Path:
    """By its id, or by the start of it."""
    found = store.glob(f"{run_id}*") if re.fullmatch("[0-9a-f]+", run_id) else []
    folders = [folder for folder in found if has_tables(folder)]
    if len(folders) != 1:
        raise InputError(
            f"{run_id} matches {len(folders)} runs in {store}. Give an id from `qnute plan` or "
            "from runs.parquet, in the folder where the study ran."
        )
    return folders[0]


def _last_measured_state(store: Path, spec: RunSpec, circuits_run: int) -> Array:
    """As journalled, and so the same whichever code fitted the run."""
    journal = Journal(journal_path(store, spec.run_id))
    measurements = [entry for _, entry in journal.having("state")]
    if sum(len(entry.get("counts", ())) for entry in measurements) != circuits_run:
        raise InputError(
            f"{journal.path} is missing or incomplete, and the circuit of a hardware run is "
            "rebuilt from it. Restore it from a backup."
        )
    numbers = np.array(measurements[-1]["state"], dtype=float)
    return numbers if len(numbers) == 1 << spec.parameters.qubits else numbers.view(complex)


def _from_journal(store: Path, spec: RunSpec) -> Run:
    from qnute.backends.ibm.hardware import Hardware  # noqa: PLC0415 (optional)
    from qnute.backends.ibm.jobs import JournalledJobs  # noqa: PLC0415

    jobs = JournalledJobs(Journal(journal_path(store, spec.run_id)))
    return Run(spec, partial(Hardware, jobs=jobs))
