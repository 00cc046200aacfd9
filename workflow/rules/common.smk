# Reads and checks the study. No rule sees the config before that.
import sys
from pathlib import Path

from snakemake.exceptions import WorkflowError
from snakemake.logging import logger

# A checkout runs its own code, whichever qnute is installed.
CHECKOUT = Path(str(workflow.current_basedir)).parents[1]
if (CHECKOUT / "qnute" / "__init__.py").exists():
    sys.path.insert(0, str(CHECKOUT))

from qnute.analysis.catalog import FIGURES
from qnute.bundle import PAPER_STUDY, share_checkout_with_jobs
from qnute.errors import QnuteError
from qnute.jobs.plan import Plan
from qnute.store.layout import HARDWARE_STAMP, file_names, source_digest
from qnute.study.loading import load_study


def read_study():
    # Files are read afresh, as Snakemake's merged config hides duplicate keys.
    imported = workflow.modifier.parent_modifier is not None
    overrides = dict(config if imported else workflow.config_settings.config)
    files = [] if imported else list(workflow.overwrite_configfiles)
    if "study_file" in overrides:
        files.insert(0, str(overrides.pop("study_file")))
    if not files and not (imported and overrides):
        files = [PAPER_STUDY]
    return load_study([Path(file) for file in files], overrides)


def plan_study():
    try:
        plan = Plan(read_study(), Path(workflow.pathvars.apply(RUNS)))
        if workflow.is_main_process:
            for warning in plan.warnings():
                logger.warning(f"Warning: {warning}")
            if not {"--unlock", "--report"}.intersection(sys.argv):
                plan.check_devices()
    except QnuteError as error:
        raise WorkflowError(str(error)) from None
    return plan


share_checkout_with_jobs()
RUNS = "<results>/runs"
PLAN = plan_study()
STUDY = f"<results>/{PLAN.study.settings.study}"
TABLE_FORMATS = ["csv", "md", "tex"]
PYTHON = [sys.executable, "-P", "-m"]


def study_targets():
    targets = [f"{STUDY}/{PLAN.stamp}"]
    # Snakemake would not notice a deleted run beneath tables that are up to date.
    if Path(workflow.pathvars.apply(targets[0])).exists():
        targets += run_files(PLAN.missing)
    targets += [f"{STUDY}/{table}.parquet" for table in PLAN.tables]
    targets += [f"{STUDY}/fidelity_table.{form}" for form in TABLE_FORMATS]
    for figure in PLAN.figures:
        targets += [f"{STUDY}/figures/{figure}.{form}" for form in ("png", "pdf")]
    return targets


def run_files(run_ids):
    return [f"{RUNS}/{name}" for name in PLAN.run_files(run_ids)]


# Snakemake does not track params that take `output`. A run's id and its stamp already say
# when it is due, and so it stays valid when another study, or a batch, has computed it.
def store_of(wildcards, output):
    return str(Path(output[0]).parents[1])


def specs_of(wildcards, output):
    run_ids = dict.fromkeys(Path(file).parent.name for file in output)
    return [PLAN.runs[run_id].to_json() for run_id in run_ids]


def python_of(wildcards, output):
    return PYTHON


def hardware_access(wildcards, output):
    return {"settings": vars(PLAN.study.settings), "runs": PLAN.hardware_runs}


def memory_of(run_ids=None):
    return lambda wildcards, attempt: PLAN.memory_mb(
        run_ids or [wildcards.run], attempt
    )


def runtime_of(run_ids=None):
    return lambda wildcards, attempt: PLAN.minutes(run_ids or [wildcards.run], attempt)


def group_of(wildcards):
    return PLAN.group(wildcards.run)


def summary_memory(wildcards, attempt):
    return (1000 + len(PLAN.runs) // 25) * attempt


def summary_runtime(wildcards, attempt):
    return (10 + len(PLAN.runs) // 1000) * attempt
