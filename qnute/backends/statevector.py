"""The exact backend."""

from qnute.algorithm.protocols import Observation
from qnute.backends.base import Backend
from qnute.backends.measurement.pure import PureObservation
from qnute.circuits.cost import count_settings
from qnute.types import Masks, Snapshot


class StateVector(Backend):
    """Exact amplitudes. Its cost is what the same circuit would need on a device."""

    name = "statevector"
    is_sampled = False

    def restore(self, snapshot: Snapshot) -> None:
        super().restore(snapshot)
        self._observation = PureObservation(self.state)

    def _measure(self, masks: Masks) -> Observation:
        self._charge(
            count_settings(masks, self._real),
            self.ideal.gates() + self.reading_gates(self.run, masks),
        )
        return PureObservation(self.state)
