"""The figures. Each takes a study's data and adapts to whichever axes it has."""

from collections.abc import Callable

from matplotlib import style

from qnute.analysis.figures import asked, cases, curves, maps, sweeps
from qnute.analysis.figures.arrangement import with_free_axes
from qnute.analysis.figures.canvas import STYLE, Canvas
from qnute.analysis.study_data import StudyData, how_judged

DRAWERS: dict[str, Callable[[StudyData], Canvas]] = {
    "prices": curves.prices,
    "solution": curves.solution,
    "fidelity_time": curves.fidelity_time,
    "expectation": curves.expectation,
    "exercise_boundary": curves.exercise_boundary,
    "fidelity": sweeps.fidelity,
    "price_error": sweeps.price_error,
    "convergence": sweeps.convergence,
    "locality": sweeps.locality,
    "shots": sweeps.shots,
    "cost": sweeps.cost,
    "greeks": sweeps.greeks,
    "maps": maps.maps,
    "targets": asked.targets,
    "errors_by_row": cases.errors_by_row,
    "samples": cases.samples,
}
_WITH_ALL_AXES = ("targets", "errors_by_row", "samples")
_WITHOUT_ERRORS = ("prices", "solution", "expectation", "greeks", "maps", "exercise_boundary")


def draw_figure(data: StudyData, name: str) -> None:
    with style.context(["default", STYLE]):  # whatever the user's matplotlibrc says
        request = data.questions.figures.get(name)
        view, notes = (data, []) if request or name in _WITH_ALL_AXES else with_free_axes(data)
        canvas = asked.requested(view, request) if request else DRAWERS[name](view)
        canvas.notes += notes
        if name not in _WITHOUT_ERRORS and (caveat := how_judged(data.runs)):
            canvas.notes.append(caveat)
        canvas.save(data.folder / "figures" / name)
