from pathlib import Path

from qnute.jobs.collect import collect_study
from qnute.jobs.reporting import job_log

with job_log(snakemake.log[0]):
    stamp, run_ids = Path(snakemake.output.stamp), snakemake.params.run_ids.split()
    collect_study(stamp, run_ids, set(map(Path, snakemake.input.batches)))
