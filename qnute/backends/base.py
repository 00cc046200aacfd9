"""What every backend is."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import astuple
from functools import lru_cache
from typing import Any, ClassVar

import numpy as np

from qnute.algebra.conversion import as_observables, checked_label
from qnute.algebra.pauli import distinct_masks, link_masks, parse_label
from qnute.algebra.rotations import Part, Turn, Turns
from qnute.algebra.vectors import length_of
from qnute.algorithm.protocols import Observation
from qnute.backends.ideal import IdealCircuit
from qnute.backends.measurement.settings import Settings, settings_for, settings_reading
from qnute.circuits.cost import Cost, Forecast, Gates, count_settings, setting_gates
from qnute.circuits.preparation import Preparation, TreePreparation
from qnute.declarations import Component, Parameters, Work
from qnute.errors import DivergedError, InputError
from qnute.types import Array, Frequencies, Masks, Snapshot, State


class Backend(Component, ABC):
    """Holds the run's circuit, measures it, and counts what that costs."""

    kind = "backend"
    is_sampled: ClassVar[bool]
    runs_circuits: ClassVar[bool] = False  # or else it only counts their gates
    reconstructs = False

    def __init__(self, run: Parameters, initial: State) -> None:
        super().__init__(run)
        self.initial, self.appends = initial, self.is_cumulative(run)
        self.ideal = IdealCircuit(initial, cumulative=self.appends)
        self.cost = Cost()
        self._observation: Observation | None = None
        self._links = link_masks(run.qubits, run.basis)
        self._masks = self._links  # of that observation

    @abstractmethod
    def frequencies(self, settings: Settings) -> Frequencies:
        # Of each setting's outcomes. It counts what they cost.
        ...

    @abstractmethod
    def _observe(self) -> Observation: ...

    @property
    def state(self) -> State:
        return self.ideal.state

    def measure(self, observables: Iterable[Any]) -> Array:
        operators = as_observables(observables, self.run.qubits)
        settings = settings_reading(operators, len(self.state))
        values = settings.expectations(operators, self.frequencies(settings))
        return values.real if all(operator.is_hermitian() for operator in operators) else values

    def rotate(self, label: str, angle: float) -> None:
        if not np.isfinite(angle):
            raise DivergedError(f"the angle for {label} is {angle}; take more steps or shots")
        if np.imag(angle):
            raise InputError(f"the angle for {label} is {angle}; give a real number.")
        x, z = parse_label(checked_label(label, self.run.qubits))
        self.apply(Turns([Turn(x, z, np.real(angle))]))

    def observe(self, masks: Masks | None = None) -> Observation:
        # The loop asks first for the read-out's masks, which include the next move's.
        wanted = self._links if masks is None else np.asarray(masks, dtype=int)
        if self._observation is None or not self._has_measured(wanted):
            self._masks = _with_diagonal(wanted.tobytes())
            self._observation = self._observe()
        return self._observation

    def entries(self, masks: Masks) -> Array:
        is_known = np.isin(masks, self._masks if self._observation else [])
        entries = np.zeros((len(masks), 1 << self.run.qubits), dtype=self.state.dtype)
        if self._observation and is_known.any():
            entries[is_known] = self._observation.entries(masks[is_known])
        if len(new := masks[~is_known]):
            settings = settings_for(new, entries.shape[1], self._real)
            entries[~is_known] = self._new_entries(settings, new)
        return entries

    def _new_entries(self, settings: Settings, masks: Masks) -> Array:
        return settings.entries(self.frequencies(settings), masks)

    def yardstick(self, aim: Callable[[State], State]) -> Callable[[], float]:
        target = aim(self.state)
        target = target / length_of(target)
        return lambda: length_of(target - self.state)

    def apply(self, rotations: Part) -> None:
        self.ideal.apply(rotations)
        self._observation = None
        self.cost.rotations += len(rotations)

    def prepare(self, preparation: Preparation | State, forecast: State | None = None) -> None:
        if isinstance(preparation, np.ndarray | list | tuple):
            preparation = TreePreparation(np.divide(preparation, np.linalg.norm(preparation)))
        self.ideal.prepare(preparation)
        self._observation = None

    def qpu_seconds(self) -> float | None:
        """None where nothing is sampled."""
        return None

    def close(self) -> None:
        """Give up whatever the backend holds outside this process."""

    def snapshot(self) -> Snapshot:
        gates, cost = np.array(astuple(self.ideal.gates())), np.array(astuple(self.cost))
        return {"state": self.state, "cost": cost, "gates": gates, "masks": self._masks}

    def restore(self, snapshot: Snapshot) -> None:
        self.ideal.prepare(TreePreparation(snapshot["state"]))
        appended = snapshot["gates"] - astuple(self.ideal.gates())
        self.ideal.appended, self._masks = Gates(*appended.tolist()), snapshot["masks"]
        vars(self.cost).update(vars(Cost(*snapshot["cost"].tolist())))  # a method may hold it

    @property
    def _real(self) -> bool:
        return not np.iscomplexobj(self.state)

    def _has_measured(self, masks: Masks) -> bool:
        return self.reconstructs or set(self._masks.tolist()).issuperset(masks.tolist())

    def _logical_gates(self, masks: Masks) -> Gates:
        reading = (
            setting_gates(masks) if self.cost.rotations else self.reading_gates(self.run, masks)
        )
        return self.ideal.gates() + reading

    def _charge(self, settings: int, largest: Gates) -> None:
        cost = self.cost
        cost.settings += settings
        cost.two_qubit_gates = max(cost.two_qubit_gates, largest.two_qubit)
        cost.depth = max(cost.depth, largest.depth)

    @classmethod
    def reading_gates(cls, run: Parameters, masks: Masks) -> Gates:
        """A circuit that is replaced whole is counted as it is exported, without its settings."""
        return setting_gates(masks) if run.parts["method"].appends else Gates()

    @classmethod
    def is_cumulative(cls, run: Parameters) -> bool:
        return not cls.is_sampled or run.circuit == "cumulative"

    @classmethod
    def shows_amplitudes(cls, run: Parameters) -> bool:
        return not cls.is_sampled or run.estimator == "tomography"

    @classmethod
    def on_hardware(cls, run: Parameters) -> bool:
        """Whether its counts cost money, and so need a budget and a journal."""
        return False

    @classmethod
    def planned_cost(cls, run: Parameters, work: Work, forecast: Forecast) -> Cost:
        """Of the logical circuits."""
        largest = forecast.preparation + cls.reading_gates(run, forecast.measurements[0][0])
        if cls.is_cumulative(run):
            largest += forecast.appended
        settings = sum(n * count_settings(masks, work.real) for masks, n in forecast.measurements)
        return Cost(work.rotations, largest.two_qubit, largest.depth, settings)

    @classmethod
    def check_forecast(cls, run: Parameters, work: Work, forecast: Forecast) -> None:
        """Raise an `InputError` for circuits that the hardware would refuse."""


@lru_cache(maxsize=32)  # every step asks for the same few sets
def _with_diagonal(masks: bytes) -> Masks:
    """These masks and the mask 0, in order."""
    return distinct_masks(np.zeros(1, dtype=int), np.frombuffer(masks, dtype=int))
