"""The job that gathers a study's runs. They come on standard input, as they may be very many."""

import json
import sys
from collections.abc import Collection, Sequence
from pathlib import Path

from qnute.analysis.catalog import FIGURE_FORMATS, FIGURES, TABLE_FORMATS
from qnute.jobs.reporting import job_log, job_parser, log
from qnute.store.atomic import remove_stamps, replace_stamp
from qnute.store.collect import collect


def collect_study(stamp: Path, run_ids: Sequence[str], batches: Collection[str]) -> None:
    folder = stamp.parent
    remove_stamps(folder)
    # Whatever was made from the old tables must not outlive them, even if this job fails.
    outdated = [f"figures/{name}.{form}" for name in FIGURES for form in FIGURE_FORMATS]
    outdated += [f"fidelity_table.{form}" for form in TABLE_FORMATS]
    old_batches = [path for path in folder.glob(".batches/*.done") if path.stem not in batches]
    for path in (*map(folder.joinpath, outdated), *old_batches):
        path.unlink(missing_ok=True)
    for notice in collect((folder.parent / "runs" / run_id for run_id in run_ids), folder):
        log.warning("Warning: %s", notice)
    replace_stamp(stamp)
    log.info("Collected %d runs.", len(run_ids))


def main() -> None:
    parser = job_parser(__doc__)
    parser.add_argument("stamp", type=Path)
    arguments, members = parser.parse_args(), json.load(sys.stdin)
    with job_log(arguments.log):
        collect_study(arguments.stamp, members["run_ids"], set(members["batches"]))


if __name__ == "__main__":
    main()
