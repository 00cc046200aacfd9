"""A backend that runs Qiskit circuits."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np

from qnute.backends.measurement.mitigation import apply_by_wire, corrections
from qnute.backends.measurement.settings import Settings
from qnute.backends.sampled import Sample, SampledBackend
from qnute.circuits.cost import Gates, count_jobs, setting_gates
from qnute.circuits.device_names import check_fake_device
from qnute.circuits.timing import known_timing
from qnute.declarations import MB_PER_NUMBER, Parameters, Resources, Work
from qnute.errors import InputError
from qnute.types import Array, Counts, Masks, Snapshot, State

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

    from qnute.backends.compiler import Compiled

MOST_CIRCUIT_SHOTS = 10**9


class Outcome(NamedTuple):
    """One row for each circuit. Calibration circuits, if any, are the last two."""

    counts: Counts
    places: Array
    largest: Gates


class CircuitBackend(SampledBackend):
    """A backend of your own needs only `counts`."""

    runs_circuits = True
    # Of its libraries: their memory and the time to load them, and for a circuit and a shot.
    start_up: ClassVar[Resources] = Resources(600, 8)
    seconds_per_circuit: ClassVar[float] = 0.03
    seconds_per_shot: ClassVar[float] = 3e-6

    def __init__(self, run: Parameters, initial: State) -> None:
        # Qiskit is slow to import, and every job imports every backend's declaration.
        from qnute.backends.compiler import Compiler  # noqa: PLC0415
        from qnute.circuits.devices import Patch, fake_target  # noqa: PLC0415

        super().__init__(run, initial)
        # A real device is first asked for when counts are lacking.
        target = fake_target(run.device) if run.device and not self.on_hardware(run) else None
        patch = Patch(run.qubits, target, on_a_line=run.parts["method"].on_a_line)
        self.compiler = Compiler(self.ideal, patch, calibrates=self.mitigates(run))
        self._device_seconds = 0.0

    @abstractmethod
    def counts(
        self, circuits: list["QuantumCircuit"], shots: int, seed: int
    ) -> Sequence[Mapping[str, int]] | Counts:
        """Run the circuits, which end in measurements.

        Return for each its counts by bit string, as Qiskit gives them, or by outcome in an array.
        """

    def qpu_seconds(self) -> float | None:
        return self._device_seconds or super().qpu_seconds()

    def snapshot(self) -> Snapshot:
        seconds = {"device_seconds": np.array(self._device_seconds)}
        return super().snapshot() | self.compiler.snapshot() | seconds

    def restore(self, snapshot: Snapshot) -> None:
        super().restore(snapshot)
        self.compiler.restore(snapshot)
        self._device_seconds = float(snapshot["device_seconds"])

    def _sample(self, settings: Settings) -> Sample:
        outcome = self._execute(settings)
        frequencies = outcome.counts / outcome.counts.sum(axis=1, keepdims=True)
        if self.mitigates(self.run):
            inverses = corrections(*frequencies[-2:])
            rows = zip(frequencies[:-2], outcome.places[:-2], strict=True)
            frequencies = np.array([apply_by_wire(row, inverses, places) for row, places in rows])
        frequencies = self.compiler.in_order(frequencies, settings)
        return Sample(frequencies, len(outcome.counts), outcome.largest)

    def _execute(self, settings: Settings) -> Outcome:
        compiled = self.compiler.compile(settings)
        counts, shots = self._run_compiled(compiled), self.run.shots
        if self.compiler.patch.target is not None:
            timing, jobs = known_timing(self.run.device), count_jobs(len(counts), shots)
            self._device_seconds += timing.tallied_seconds(jobs, shots, compiled.tallies)
        return Outcome(counts, compiled.places, compiled.largest)

    def _run_compiled(self, compiled: "Compiled") -> Counts:
        counts = self.counts(compiled.circuits(), self.run.shots, self._simulator_seed())
        return counts if isinstance(counts, np.ndarray) else by_outcome(counts, len(self.state))

    def _simulator_seed(self, job: int = 0) -> int:
        return int(self._seeds().generate_state(job + 1)[job] >> 1)

    @classmethod
    def reading_gates(cls, run: Parameters, masks: Masks) -> Gates:
        return setting_gates(masks)

    @classmethod
    def mitigates(cls, run: Parameters) -> bool:
        return bool(run.mitigation and run.device is not None)

    @classmethod
    def faults(cls, run: Parameters) -> Iterable[str]:
        yield from super().faults(run)
        if run.shots > MOST_CIRCUIT_SHOTS:
            yield f"shots: {run.shots} is too many for circuits; use backend: shots."
        if run.device is not None and not cls.on_hardware(run):
            try:
                check_fake_device(run.device, run.qubits)
            except InputError as error:
                yield str(error)

    @classmethod
    def causes(cls, run: Parameters, residual: float, substeps: int) -> Iterable[str]:
        if run.device is not None:
            yield "the device's noise (use fewer qubits, or a shorter circuit)"
        yield from super().causes(run, residual, substeps)

    @classmethod
    def count_circuits(cls, run: Parameters, masks: Masks, real: bool) -> int:
        return super().count_circuits(run, masks, real) + 2 * cls.mitigates(run)

    @classmethod
    def resources(cls, run: Parameters, work: Work) -> Resources:
        return super().resources(run, work) + cls.start_up + cls._circuit_resources(run, work)

    @classmethod
    def _circuit_resources(cls, run: Parameters, work: Work) -> Resources:
        size = 1 << run.qubits
        gates = 4 * work.parts * size + (2 * work.rotations if cls.is_cumulative(run) else 0)
        # A noisy simulation holds a density matrix.
        seconds_per_gate = 3e-5 + (1e-7 * size**2 if run.device else 0)
        each = cls.seconds_per_circuit + cls.seconds_per_shot * run.shots + seconds_per_gate * gates
        return Resources(30 * gates * size * MB_PER_NUMBER, cls.most_circuits(run, work) * each)


def counts_of(result: Any) -> Counts:
    """From a Sampler's result, one row for each circuit."""
    rows = []
    for item in result:
        bits = item.join_data()
        # A shot is a row of bytes, the highest first: [1, 2] is the outcome 1·256 + 2.
        outcomes = bits.array.astype(np.int64) @ 256 ** np.arange(bits.array.shape[-1])[::-1]
        rows.append(np.bincount(outcomes.ravel(), minlength=1 << bits.num_bits))
    return np.array(rows)


def by_outcome(counts: Sequence[Mapping[str, int]], size: int) -> Counts:
    table = np.zeros((len(counts), size), dtype=np.int64)
    for row, by_bits in zip(table, counts, strict=True):
        for bits, count in by_bits.items():
            row[int(bits, 2)] = count
    return table
