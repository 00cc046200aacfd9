"""The variational rival to QNUTE."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np

from qnute.algebra.operator import Operator
from qnute.algebra.pauli import link_masks
from qnute.algebra.vectors import length_of
from qnute.algorithm.method import Method, Move
from qnute.algorithm.methods.variational.ansatz import Ansatz, AnsatzPreparation
from qnute.algorithm.methods.variational.initial_fit import (
    MOST_ITERATIONS,
    STARTS,
    descend,
    fit_angles,
)
from qnute.algorithm.methods.variational.mclachlan import count_circuits, rates_at
from qnute.algorithm.methods.variational.parameters import COLUMNS, OF_VARIATIONAL
from qnute.algorithm.protocols import Device
from qnute.algorithm.schedule import Piece, Schedule
from qnute.algorithm.stepper import POOR_RESIDUAL
from qnute.algorithm.steppers.first_order import stable_substeps
from qnute.circuits.cost import Forecast
from qnute.declarations import MB_PER_NUMBER, Parameters, Resources, Work
from qnute.types import Angles, Snapshot, State

_STAGES = 2  # Heun's rule measures the rates at both ends of a sub-step
_ONE_SETTING = np.zeros(1, dtype=np.int64)  # as masks, for the forecast


class Variational(Method):
    """McLachlan's principle: the circuit is fixed, and its angles θ follow the equation.

    With u = ‖u‖ψ(θ), and the parts along ψ taken out of each ∂ₖψ,

        (S + Sᵀ + δ) θ̇ = b,   Sₖₗ = ⟨∂ₖψ|∂ₗψ⟩,   bₖ = 2 Re⟨∂ₖψ|L|ψ⟩,   d ln‖u‖/dτ = Re⟨L⟩,

    and the global phase makes up the rest of Im⟨L⟩. Heun's second-order rule integrates these. It
    is explicit, so it needs the sub-steps of `first_order`, whose number grows as 4ⁿ for diffusion.

    The circuit has (n − 1)·layers CNOTs however long the run, and P = n·(layers + 1) rotations, or
    twice that for complex states. Each sub-step takes a device about P² + 2PM circuits, for an L
    with M X masks; `count_circuits` has the rule. They are counted and not sampled, so this is
    the method at its best. A Hadamard test adds an ancilla and two controlled Paulis, which the
    recorded gates leave out.

    The evolution needs expectation values alone. The first angles are a classical least-squares
    fit to all 2ⁿ initial amplitudes, whose error counts against the method and whose work does
    not. Nothing bounds the error of too few layers, and a circuit that can hold every state has
    about 2ⁿ CNOTs.
    """

    name = "variational"
    parameters = OF_VARIATIONAL
    inherited = ()  # its circuit never grows
    columns = COLUMNS

    def __init__(self, run: Parameters, backend: Device) -> None:
        super().__init__(run, backend)
        self._ansatz = Ansatz(run.qubits, run.layers, not np.iscomplexobj(self.initial))
        self._circuits = lru_cache(maxsize=1)(partial(count_circuits, self._ansatz))

    def begin(self) -> None:
        self._turn_to(fit_angles(self._ansatz, self.initial))
        fitted = self._ansatz.state(self.memory["angles"])
        self.memory["initial_fit_error"] = np.array(length_of(fitted - self.initial))

    def restart(self, state: State) -> None:
        self._turn_to(descend(self._ansatz, state, self.memory["angles"])[0])

    def step(self, pieces: Sequence[Piece]) -> Iterator[Move]:
        for piece in pieces:
            count = _substeps(piece, self.initial, self.run.steps)
            for _ in range(count):
                yield self.move(piece.divided(count))

    def move(self, piece: Piece) -> Move:
        angles, duration, damping = self.memory["angles"], piece.duration, self.run.regularisation
        first = rates_at(self._ansatz, angles, piece, damping)
        last = rates_at(self._ansatz, angles + duration * first.angles, piece, damping)
        self._turn_to(angles + duration * (first.angles + last.angles) / 2)
        self.backend.cost.settings += _STAGES * self._circuits(piece.generator)
        growth = float(np.exp(duration * (first.log_norm + last.log_norm) / 2))
        return Move(growth, duration * first.wanted, duration * first.missed)

    def resume(self, memory: Snapshot) -> None:
        super().resume(memory)
        self._turn_to(self.memory["angles"])

    def results(self) -> Mapping[str, float | None]:
        return {"initial_fit_error": float(self.memory["initial_fit_error"])}

    def _turn_to(self, angles: Angles) -> None:
        self.memory["angles"] = angles
        self.backend.prepare(AnsatzPreparation(self._ansatz, angles))

    @classmethod
    def automatic(cls, run: Parameters) -> dict[str, Any]:
        return {}  # it has neither a domain size nor a stepper

    @classmethod
    def faults(cls, run: Parameters) -> Iterable[str]:
        if run.parts["backend"].is_sampled:
            yield (
                "method: variational counts its Hadamard tests but does not run them, so it "
                f"cannot use backend: {run.backend}; give backend: statevector, or another method."
            )

    @classmethod
    def classical_help(cls, run: Parameters) -> str:
        return "none"

    @classmethod
    def causes(cls, run: Parameters, residual: float, substeps: int) -> Iterable[str]:
        yield "the circuit's fit to the initial state, which is initial_fit_error (raise layers)"
        if residual > POOR_RESIDUAL:
            yield f"the circuit missed {residual:.0%} of each move (raise layers)"
        if run.regularisation is not None:
            yield "the fixed regularisation (leave it out)"
        yield f"the length of a step (take more steps, well over {run.steps * substeps:,})"

    @classmethod
    def work(cls, run: Parameters, schedule: Schedule, initial: State) -> Work:
        substeps = sum(
            repeats * _substeps(piece, initial, run.steps)
            for step, repeats in schedule.stretches()
            for piece in schedule.pieces(step)
        )
        return replace(super().work(run, schedule, initial), substeps=substeps, moves=substeps)

    @classmethod
    def forecast(cls, run: Parameters, generator: Operator, work: Work) -> Forecast:
        ansatz = Ansatz(run.qubits, run.layers, work.real)
        readout = np.union1d(generator.masks, link_masks(run.qubits, run.basis))
        tests = work.moves * _STAGES * count_circuits(ansatz, generator)
        return Forecast([(readout, run.steps + 1), (_ONE_SETTING, tests)], ansatz.gates())

    @classmethod
    def resources(cls, run: Parameters, work: Work) -> Resources:
        angles, size = Ansatz(run.qubits, run.layers, work.real).angle_count, 1 << run.qubits
        tangents, layers = work.parts * angles * size, run.layers + 1
        simulating = layers * (1e-4 + 2e-8 * tangents)
        solving = 5e-4 + 4e-7 * angles**2 + 5e-10 * angles * (angles**2 + work.parts * tangents)
        pushing = 1e-8 * work.parts * work.bands * size
        evaluations = _STAGES * work.moves + STARTS * MOST_ITERATIONS
        numbers = 8 * tangents + 8 * angles**2 + 3 * work.bands * (work.bands + work.parts * size)
        return Resources(numbers * MB_PER_NUMBER, evaluations * (simulating + solving + pushing))


def _substeps(piece: Piece, initial: State, steps: int) -> int:
    """As for `first_order`: on decaying modes, Heun's rule is stable exactly where Euler's is."""
    remedy = "Use fewer qubits, a shorter time, or another method."
    return stable_substeps(piece, initial, steps, "method: variational", remedy)
