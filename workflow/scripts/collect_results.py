from pathlib import Path

from qnute.jobs.reporting import job_log, log
from qnute.store.atomic import replace_stamp
from qnute.store.collect import collect

with job_log(snakemake.log[0]):
    stamp = Path(snakemake.output.stamp)
    folders = [Path(run_stamp).parent for run_stamp in snakemake.input.runs]
    for notice in collect(folders, stamp.parent):
        log.warning("Warning: %s", notice)
    # They would show runs that the study no longer has.
    for name in snakemake.params.unused_figures:
        for suffix in ("png", "pdf"):
            (stamp.parent / "figures" / f"{name}.{suffix}").unlink(missing_ok=True)
    replace_stamp(stamp)
    log.info("Collected %d runs.", len(folders))
