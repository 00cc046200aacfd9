"""Reading the seconds that the service says a job or a session took. None is "unknown".

IBM is replacing its fields of seconds by resource units, for which it gives no fixed rate. But
`usage.details` has the quantities that those units came from, and a QPU's are seconds.
"""

import math
from typing import Any


def field_of(answer: Any, *names: str) -> Any:
    for name in names:
        answer = answer.get(name) if isinstance(answer, dict) else None
    return answer


def amount(value: Any) -> float | None:
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return float(value) if is_number and 0 <= value < math.inf else None


def billed_seconds(stated: Any, usage: Any) -> float | None:
    """`stated` is the old field of seconds."""
    details = field_of(usage, "details")
    entries = details if isinstance(details, list) else []
    metered = [amount(field_of(entry, "metric", "value")) for entry in entries]
    total = sum(filter(None, metered)) if metered and None not in metered else None
    if seconds := amount(stated) or total:
        return seconds
    # It was free only if something says so, and nothing says otherwise.
    units = field_of(usage, "value")
    is_free = 0 in (amount(stated), total) if units is None else amount(units) == 0
    return 0.0 if is_free else None
