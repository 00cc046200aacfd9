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
    stamp = f"{STUDY}/{PLAN.stamp}"
    collected = Path(workflow.pathvars.apply(stamp)).exists()
    targets = [stamp, *run_files(PLAN.overlooked(collected=collected))]
    targets += [f"{STUDY}/{table}.parquet" for table in PLAN.tables]
    targets += [f"{STUDY}/fidelity_table.{form}" for form in TABLE_FORMATS]
    for figure in PLAN.figures:
        targets += [f"{STUDY}/figures/{figure}.{form}" for form in ("png", "pdf")]
    return targets


def run_files(run_ids):
    return [f"{RUNS}/{name}" for name in PLAN.run_files(run_ids)]


# Snakemake does not track params that take `input` or `output`. A run's id and stamp say
# when it is due, and so it stays valid when another study, or a batch, has computed it.
def simulation_command(wildcards, output):
    folders = [Path(file).parent for file in output if file.endswith(".done")]
    specs = [PLAN.runs[folder.name].to_json() for folder in folders]
    return [*PYTHON, "qnute.jobs.simulate", str(folders[0].parent), *specs]


def hardware_job(wildcards, output):
    return {
        "spec": PLAN.runs[wildcards.run].to_json(),
        "settings": vars(PLAN.study.settings),
        "sharing_budget": PLAN.hardware_runs,
    }


def presentation_command(wildcards, input):
    return [*PYTHON, "qnute.jobs.present", input.runs]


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
