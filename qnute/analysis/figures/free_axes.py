"""Telling the axes that a study really sweeps from those that only follow another."""

from copy import copy

from qnute.analysis.study_data import StudyData, group_by, short_name, value_text

# So many followers would crowd a title, and so few cases can be spelt out in a note.
_LEAST_IN_A_NOTE, _MOST_CASES = 3, 4


def with_free_axes(data: StudyData) -> tuple[StudyData, list[str]]:
    """The data with fewer axes, and notes on those that no label will show.

    An axis that has one value for each method, or for each contract, only describes it.
    """
    view, notes = copy(data), []
    for leader in dict.fromkeys(["method", "option", *data.axes]):
        if leader not in view.axes:
            continue
        cases = group_by(data.runs, [leader])
        followers = [
            name
            for name in view.axes
            if name != leader and len(group_by(data.runs, [leader, name])) == len(cases)
        ]
        if leader in ("method", "option"):
            view.also_differing = [*followers, *view.also_differing]
        elif (
            len(followers) >= _LEAST_IN_A_NOTE
            and len(cases) <= _MOST_CASES
            and not {"method", "option", "qubits", "domain_size"}.intersection(followers)
        ):
            for run, *_ in cases:
                texts = {short_name(name): value_text(run, name) for name in (leader, *followers)}
                first, *rest = (f"{name} = {text or 'n/a'}" for name, text in texts.items())
                notes.append(f"With {first}: {', '.join(rest)}.")
        else:
            continue
        view.axes = [name for name in view.axes if name not in followers]
    return view, notes
