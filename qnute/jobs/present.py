"""The job that writes the tables, or draws one figure."""

from pathlib import Path

from qnute.jobs.reporting import job_log, log
from qnute.jobs.start_up import job_parser, lasting_objects


def main() -> None:
    parser = job_parser(__doc__)
    parser.add_argument("runs", type=Path, help="the study's runs.parquet")
    parser.add_argument("--figure", help="which figure to draw; by default, write the table")
    arguments = parser.parse_args()
    with job_log(arguments.log), lasting_objects():
        from qnute.analysis.study_data import StudyData  # noqa: PLC0415
        from qnute.registry.loading import load_plugins  # noqa: PLC0415

        load_plugins(arguments.plugins)
        data = StudyData(arguments.runs.parent)
        # Each branch loads only its own libraries.
        if arguments.figure:
            from qnute.analysis.figures import draw_figure  # noqa: PLC0415

            draw_figure(data, arguments.figure)
        else:
            from qnute.analysis.tables import write_tables  # noqa: PLC0415
            from qnute.analysis.target_tables import write_targets  # noqa: PLC0415

            write_tables(data)
            write_targets(data)
        log.info("Wrote %s for %d runs.", arguments.figure or "the table", len(data.runs))


if __name__ == "__main__":
    main()
