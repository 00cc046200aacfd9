"""Keeping a run on its qubits while they work, and moving it when they do not."""

import logging

from qiskit.transpiler import Target

from qnute.backends.ibm.journal import Journal
from qnute.circuits.devices import Patch, are_in_service, best_qubits
from qnute.errors import HardwareError, InputError

_log = logging.getLogger("qnute")


def working_patch(patch: Patch, target: Target, journal: Journal, may_move: bool) -> Patch:
    """`patch` itself if it still works, or else the patch to compile for from now on."""
    if patch.works_on(target):
        return patch
    physical = journal.last_qubits()
    # A run stays where it was, whatever today's calibration favours.
    if physical and are_in_service(target, physical, patch.on_a_line):
        return Patch(patch.qubits, target, physical, on_a_line=patch.on_a_line)
    if not may_move:
        raise HardwareError(
            f"A qubit or link of the qubits {physical} is out of service, partway through a "
            "measurement whose read-out calibration holds only for them. All counts so far are "
            "saved. Run again when they are back in service."
        )
    try:
        healthy = best_qubits(target, patch.qubits, patch.on_a_line)
    except InputError:
        raise HardwareError(
            f"The device has no {patch.qubits} connected qubits in service. All counts so far are "
            "saved. Run again after its next calibration, or give another device, which starts a "
            "new run."
        ) from None
    if physical:
        _log.warning(
            "A qubit or link of the qubits %s is out of service. The run moves to %s.",
            physical,
            healthy,
        )
    return Patch(patch.qubits, target, healthy, on_a_line=patch.on_a_line)
