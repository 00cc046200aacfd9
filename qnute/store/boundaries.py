"""The exercise boundary, which is stored among the columns of each step."""

import pyarrow as pa
import pyarrow.compute as pc

from qnute.problems.options.events import BOUNDARY


def exercise_boundary(steps: pa.Table) -> pa.Table:
    """A row for each step that found one. A side on which exercise never pays is null."""
    found = steps.filter(pc.is_finite(steps[BOUNDARY[0]]))
    columns = {"run_id": found["run_id"]} | {
        name.removeprefix("exercise_"): pc.if_else(pc.is_nan(found[name]), None, found[name])
        for name in BOUNDARY
    }
    return pa.table(columns).sort_by([("run_id", "ascending"), ("time", "ascending")])
