from pathlib import Path

from qnute.jobs.hardware import run_on_hardware
from qnute.jobs.reporting import job_log
from qnute.study.parameters import StudySettings
from qnute.study.spec import RunSpec

with job_log(snakemake.log[0]):
    params = snakemake.params
    spec, settings = RunSpec.from_json(params.specs[0]), StudySettings(**params.access["settings"])
    run_on_hardware(Path(params.store), spec, settings, params.access["runs"])
