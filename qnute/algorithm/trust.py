"""Whether to trust a result, and what would mend it."""

from collections.abc import Callable

# An error, as a share of the result's size, beyond which a run gets a warning.
TRUSTED_ERROR = 0.01

AWAY_FROM_THE_SPOT = "do not trust this result away from the spot"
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


def closed_form_cautions(error: float, basis: str, *, has_spot: bool) -> list[str]:
    """For a run that follows its discrete problem well, and is right at its spot if it has one."""
    if not error > TRUSTED_ERROR:
        return []
    remedy = "The grid is the cause; use more qubits, or check x_min and x_max."
    remedy = remedy if basis == "grid" else "The series is the cause; use more qubits."
    return [
        f"{AWAY_FROM_THE_SPOT if has_spot else 'do not trust this result'}: it is off the closed "
        f"form by up to {100 * error:.3g}% of its size. {remedy}"
    ]


def in_words(causes: list[str]) -> str:
    if causes:
        return f"Likely causes: {'; '.join(causes)}."
    return "No setting explains that, so it is rounding or a fault in qnute; please report it."
