"""The exact backend, and the bookkeeping that the measured backends share with it."""

from collections.abc import Callable

import numpy as np

from qnute.algorithm.backend import Observation, Snapshot
from qnute.algorithm.pauli import Array
from qnute.algorithm.rotations import Rotations
from qnute.backends.cost import (
    Cost,
    Gates,
    count_settings,
    pool_gates,
    preparation_gates,
    setting_gates,
)
from qnute.backends.pure import PureObservation


class StateVector:
    """Holds the amplitudes. Its cost is what the same circuit would need on a device."""

    is_sampled = False

    def __init__(self, initial: Array, *, cumulative: bool = True) -> None:
        self.state = initial
        self.cost = Cost()
        self.listener: Callable[[Rotations], None] | None = None
        self._real = not np.iscomplexobj(initial)
        self._cumulative = cumulative
        self._gates = preparation_gates(len(initial).bit_length() - 1, self._real)
        self._observation: Observation | None = None

    def observe(self, masks: Array) -> Observation:
        # The loop asks first for the read-out's masks, which include the next fit's.
        if self._observation is None:
            self._observation = self._measure(masks)
        return self._observation

    def apply(self, rotations: Rotations) -> None:
        self.state = rotations.apply(self.state)
        self._observation = None
        self.cost.rotations += len(rotations)
        if self._cumulative:
            self._gates += pool_gates(rotations.pool)
        if self.listener:
            self.listener(rotations)

    def qpu_seconds(self) -> float | None:
        """None where nothing is sampled."""
        return None

    def close(self) -> None:
        """Give up whatever the backend holds outside this process."""

    def snapshot(self) -> Snapshot:
        return {
            "state": self.state,
            "cost": self.cost.as_array(),
            "gates": np.array([self._gates.two_qubit, self._gates.depth]),
        }

    def restore(self, snapshot: Snapshot) -> None:
        self.state = snapshot["state"]
        self.cost = Cost(*snapshot["cost"].tolist())
        self._gates = Gates(*snapshot["gates"].tolist())
        self._observation = PureObservation(self.state)

    def _measure(self, masks: Array) -> Observation:
        self._charge(count_settings(masks, self._real), self._gates + setting_gates(masks))
        return PureObservation(self.state)

    def _charge(self, settings: int, largest: Gates) -> None:
        cost = self.cost
        cost.settings += settings
        cost.two_qubit_gates = max(cost.two_qubit_gates, largest.two_qubit)
        cost.depth = max(cost.depth, largest.depth)
