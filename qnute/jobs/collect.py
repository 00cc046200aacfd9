"""The job that gathers a study's runs. They come on standard input, as they may be very many."""

import json
import sys
from collections.abc import Mapping
from pathlib import Path

from qnute.analysis.catalog import FIGURE_FORMATS, FIGURES, TABLES
from qnute.errors import StoreError
from qnute.jobs.reporting import job_log, log
from qnute.jobs.start_up import job_parser
from qnute.registry.loading import load_plugins
from qnute.store.atomic import remove_stamps, replace_stamp, write_text
from qnute.store.collect import write_study
from qnute.store.failures import read_failure
from qnute.store.run_files import is_complete
from qnute.store.runs import StoredRun, failed_run, read_run
from qnute.study import questions
from qnute.study.case_table import CaseTable


def collect_study(
    stamp: Path, members: Mapping[str, str | None], cases: CaseTable | None, asked: str = ""
) -> None:
    """`members` holds the stamp that each run must have, if any. The study's lists its failures."""
    folder, failed = stamp.parent, []

    def outcome(run_id: str) -> StoredRun:
        run_folder = folder.parent / "runs" / run_id
        if is_complete(run_folder, members[run_id]):
            return read_run(run_folder)
        if (failure := read_failure(run_folder)) is None:
            raise StoreError(
                f"{run_folder} is missing, or was computed by other code than this study began "
                "with. Run the study again."
            )
        failed.append(run_id)
        return failed_run(failure)

    remove_stamps(folder)
    # Whatever was made from the old tables must not outlive them, even if this job fails.
    figures = [*FIGURES, *questions.Questions.stored_in(folder).figures]
    for name in (*TABLES, *(f"figures/{it}.{form}" for it in figures for form in FIGURE_FORMATS)):
        (folder / name).unlink(missing_ok=True)
    write_text(folder / questions.FILE, asked)
    write_study(map(outcome, members), folder, cases)
    replace_stamp(stamp, " ".join(failed))
    log.info("Collected %d runs.", len(members))


def main() -> None:
    parser = job_parser(__doc__)
    parser.add_argument("stamp", type=Path)
    arguments, collection = parser.parse_args(), json.load(sys.stdin)
    with job_log(arguments.log):
        load_plugins(arguments.plugins)
        collect_study(arguments.stamp, *map(collection.get, ("members", "cases", "questions")))


if __name__ == "__main__":
    main()
