"""Whether to trust a result, and what would mend it."""

from collections.abc import Callable

from qnute.study.parameters import Parameters

# An error, as a share of the result's size, beyond which a run gets a warning.
TRUSTED_ERROR = 0.01
# Fits that miss more than this share of the wanted move point to the pool as the cause.
_POOR_RESIDUAL = 0.01

ROUNDING_DECIDES = (
    "do not trust {what}: rounding decides this problem, as a change in the last digits of the "
    "initial state changes the solution. Even the exact solution that judges it may be wrong. "
    "Use a shorter time, or an initial state that overlaps the fastest-growing mode."
)


def accuracy_cautions(
    error: float, causes: list[str], rounding_decides: Callable[[], bool], what: str = "this result"
) -> list[str]:
    """Empty if the algorithm's error is small."""
    if error <= TRUSTED_ERROR:
        return []
    if rounding_decides():
        return [ROUNDING_DECIDES.format(what=what)]
    return [
        f"do not trust {what}: it is off the exact solution of the same discrete problem "
        f"by {100 * error:.3g}% of its size. {in_words(causes)}"
    ]


def in_words(causes: list[str]) -> str:
    if causes:
        return f"Likely causes: {'; '.join(causes)}."
    return "No setting explains that, so it is rounding or a fault in qnute; please report it."


def likely_causes(run: Parameters, residual: float, substeps: int) -> list[str]:
    """Each of the run's settings that can cost accuracy, with its remedy."""
    causes = []
    if run.domain_size != run.qubits:
        remedy = "use method: joint" if run.method == "split" else "raise domain_size"
        missed = (
            f", and the fits missed {residual:.0%} of each move"
            if residual > _POOR_RESIDUAL
            else ""
        )
        causes.append(f"the pool is too small{missed} ({remedy})")
    if run.device is not None:
        causes.append("the device's noise (use fewer qubits, or a shorter circuit)")
    if run.backend != "statevector":
        causes.append("shot noise (take more shots)")
    if run.max_rotations is not None:
        causes.append("dropped rotations (raise max_rotations)")
    if run.readout == "magnitude" and run.problem != "black_scholes":
        causes.append("signs lost in the read-out (use readout: signed)")
    if run.regularisation:
        causes.append("the fixed regularisation (leave it out)")
    if run.stepper == "first_order":
        # Fewer than that would only take the place of sub-steps.
        causes.append(f"the length of a step (take more steps, well over {run.steps * substeps:,})")
    elif residual > _POOR_RESIDUAL and not causes:
        causes.append("the length of a step (take more steps)")
    return causes
