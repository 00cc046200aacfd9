from pathlib import Path

from qnute.jobs.hardware import run_on_hardware
from qnute.jobs.reporting import job_log
from qnute.study.parameters import StudySettings
from qnute.study.spec import RunSpec

with job_log(snakemake.log[0]):
    job, store = snakemake.params.job, Path(snakemake.output[0]).parents[1]
    spec, settings = RunSpec.from_json(job["spec"]), StudySettings(**job["settings"])
    run_on_hardware(store, spec, settings, job["sharing_budget"])
