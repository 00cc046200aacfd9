"""Check a study. List its runs, whether each is stored, and its estimated cost."""

import argparse
import sys
from collections import Counter

from qnute.analysis.formatting import aligned
from qnute.circuits.timing import Timing
from qnute.cli.study_arguments import add_overrides, find_study, read_overrides
from qnute.declarations import SAMPLED
from qnute.errors import QnuteError
from qnute.inputs.words import format_value
from qnute.jobs.plan import Plan
from qnute.registry import PARAMETERS
from qnute.store.run_files import why_not_stored
from qnute.study.axes import find_axes
from qnute.study.estimate import device_cost
from qnute.study.loading import load_study, results_folder

_COSTS = ("rotations", "two_qubit_gates", "depth", "settings", "total_shots")


def main(parser: argparse.ArgumentParser, argv: list[str]) -> int:
    parser.add_argument(
        "study", nargs="?", help="a YAML file or a shipped study's name; default: the paper's"
    )
    add_overrides(parser)
    arguments = parser.parse_args(argv)
    sources = [find_study(arguments.study)], read_overrides(arguments.config)
    study = load_study(*sources)
    plan = Plan(study, results_folder(*sources) / "runs")
    try:
        timings = plan.check_devices()
    except QnuteError:
        _show(plan, {})  # which is of use without an account, too
        raise
    _show(plan, timings)
    return 0


def _show(plan: Plan, timings: dict[str, Timing]) -> None:
    study = plan.study
    axes, missing = find_axes(study.runs.values()), plan.missing
    rows = [["run_id", *axes, "stored", *_COSTS, "qpu_seconds", "cpu_seconds", "memory_mb"]]
    cpu_left = 0.0
    qpu_left: list[float | None] = []
    reasons: Counter[tuple[str, str]] = Counter()
    for run_id, spec in study.runs.items():
        estimate = study.estimates[run_id]
        labels = [
            format_value(spec.applicable.get(name, "-"), PARAMETERS[name].unset) for name in axes
        ]
        timing = timings.get(spec.parameters.device) if spec.on_hardware else None
        cost, qpu = device_cost(spec, timing) or (None, None)
        counted = (
            [getattr(cost, name) for name in _COSTS]
            if cost
            else [estimate.work.rotations, *[None] * (len(_COSTS) - 1)]
        )
        figures = [
            *map(_rounded, counted),
            _rounded(qpu) if SAMPLED.holds(spec.parameters) else "-",
            *map(_rounded, (estimate.seconds, estimate.memory_mb)),
        ]
        state, reason = why_not_stored(plan.store, spec) if run_id in missing else ("yes", "")
        rows.append([run_id, *labels, state, *figures])
        reasons[state, reason] += 1
        if run_id in missing:
            cpu_left += estimate.seconds
            qpu_left += [qpu] * spec.on_hardware
    print(aligned(rows, text_columns=len(axes) + 2))
    print()
    for line in plan.readings():
        print(line)
    for (state, reason), count in reasons.items():
        if reason:
            print(f"{count:,} {state}: {reason}.")
    if any(state == "outdated" for state, _ in reasons):
        print("Each stays until its replacement is complete. `recompute: missing` keeps them.")
    print(
        f"Study {study.settings.study}: {len(study.runs):,} runs, "
        f"{len(study.runs) - len(missing):,} stored, {len(missing):,} to compute in roughly "
        f"{cpu_left:,.0f} CPU seconds. Gates and depth are counted before transpiling."
    )
    if plan.hardware_runs:
        seconds = f"about {sum(filter(None, qpu_left)):,.0f} QPU seconds"
        if unknown := qpu_left.count(None):
            seconds += f", and an unknown time for {unknown:,} runs that cannot be foreseen"
        print(f"Real devices: {seconds}; qpu_budget is {study.settings.qpu_budget:g}.")
    for device, timing in timings.items():
        print(f"{device} waits {1e3 * timing.rep_delay:g} ms between shots (its rep_delay).")
    for warning in plan.warnings() + plan.bills():
        print(f"Warning: {warning}", file=sys.stderr)


def _rounded(number: float | None) -> str:
    return "?" if number is None else f"{number:,.0f}"
