"""What every backend is."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from qnute.algebra.pauli import neighbour_masks
from qnute.algebra.rotations import Rotations
from qnute.algorithm.protocols import Observation
from qnute.backends.ideal import IdealCircuit
from qnute.circuits.cost import Cost, Forecast, Gates, count_settings, setting_gates
from qnute.circuits.preparation import Preparation, TreePreparation
from qnute.declarations import Component, Parameters, Work
from qnute.types import Masks, Snapshot, State


class Backend(Component, ABC):
    """Holds the run's circuit, measures it, and counts what that costs."""

    kind = "backend"
    is_sampled: ClassVar[bool]
    runs_circuits: ClassVar[bool] = False  # or else it only counts their gates
    reconstructs = False

    def __init__(self, run: Parameters, initial: State) -> None:
        super().__init__(run)
        self.ideal = IdealCircuit(initial, cumulative=self.is_cumulative(run))
        self.cost = Cost()
        self._real = not np.iscomplexobj(initial)
        self._observation: Observation | None = None

    @abstractmethod
    def _measure(self, masks: Masks) -> Observation: ...

    @property
    def state(self) -> State:
        return self.ideal.state

    def observe(self, masks: Masks | None = None) -> Observation:
        # The loop asks first for the read-out's masks, which include the next move's.
        if self._observation is None:
            wanted = neighbour_masks(self.run.qubits) if masks is None else masks
            self._observation = self._measure(wanted)
        return self._observation

    def apply(self, rotations: Rotations) -> None:
        self.ideal.apply(rotations)
        self._observation = None
        self.cost.rotations += len(rotations)

    def prepare(self, preparation: Preparation | State, forecast: State | None = None) -> None:
        if isinstance(preparation, np.ndarray):
            preparation = TreePreparation(preparation / np.linalg.norm(preparation))
        self.ideal.prepare(preparation)
        self._observation = None

    def qpu_seconds(self) -> float | None:
        """None where nothing is sampled."""
        return None

    def close(self) -> None:
        """Give up whatever the backend holds outside this process."""

    def snapshot(self) -> Snapshot:
        appended = self.ideal.appended
        gates = np.array([appended.two_qubit, appended.depth])
        return {"state": self.state, "cost": self.cost.as_array(), "gates": gates}

    def restore(self, snapshot: Snapshot) -> None:
        self.ideal.prepare(TreePreparation(snapshot["state"]))
        self.ideal.appended = Gates(*snapshot["gates"].tolist())
        self.cost = Cost(*snapshot["cost"].tolist())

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
