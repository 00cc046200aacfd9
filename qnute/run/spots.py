"""One contract at many spots, from as few evolutions as its problem allows."""

from collections.abc import Iterator, Sequence
from typing import Any

from qnute.problems.base import Problem
from qnute.run.run import Run
from qnute.run.spec import RunSpec


def summaries_at_spots(specs: Sequence[RunSpec]) -> Iterator[dict[str, Any]]:
    """A summary for each of these runs, which differ only in `spot`."""
    problems: list[Problem] = [spec.parameters.parts["problem"](spec.parameters) for spec in specs]
    spots = [spec.parameters.spot for spec in specs]
    changes = problems[0].serving(spots) if len(specs) > 1 else None
    if changes is None:
        yield from map(_alone, specs)
        return
    run = Run(RunSpec(specs[0].parameters.replace(**changes)))
    shared, model = run.finish(in_full=False), run.problem.model
    x = model.x[model.shown]
    for spec, problem, spot in zip(specs, problems, spots, strict=True):
        if shared.summary["status"] != "ok":
            yield shared.summary
        elif x.min() <= spot <= x.max():
            problem.model = model
            yield shared.summary | run.summarised(problem)
        else:
            yield _alone(spec)


def _alone(spec: RunSpec) -> dict[str, Any]:
    return Run(spec).finish(in_full=False).summary
