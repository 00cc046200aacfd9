"""The parameters of the backends that take shots."""

from qnute.declarations import SEED, Parameter, when_set
from qnute.inputs.words import plain_word

OF_SAMPLING = (
    Parameter("shots", 10_000, "Shots for each measurement setting.", at_least=1, at_most=10**12),
    Parameter(
        "estimator",
        "auto",
        "What a fit is made from. expectations never reconstructs the state. direct does so "
        "wherever its settings happen to allow it. tomography always does, and a classical "
        "computer then takes the step. auto is direct for the methods that fit rotations, else "
        "tomography.",
        choices=("auto", "direct", "tomography", "expectations"),
        implied=True,
    ),
    SEED,
)
OF_DEVICES = (
    Parameter(
        "device",
        None,
        "A fake device such as fake_manila or, on the ibm backend, a real one such as ibm_fez. "
        "Aer without a device is ideal.",
        kind=str,
        canonical=lambda name, _: plain_word(name),
    ),
    Parameter(
        "mitigation",
        True,
        "Correct read-out errors, from two calibration circuits in each job.",
        applies=when_set("device"),
    ),
)
