# Reads and checks the study. No rule sees the config before that.
import json
import sys
from pathlib import Path

from snakemake.logging import logger

# A checkout runs its own code, whichever qnute is installed.
CHECKOUT = Path(str(workflow.current_basedir)).parents[1]
if (CHECKOUT / "qnute" / "__init__.py").exists():
    sys.path.insert(0, str(CHECKOUT))

from qnute.analysis.catalog import FIGURE_FORMATS, TABLE_FORMATS
from qnute.bundle import PAPER_STUDY, share_checkout_with_jobs
from qnute.errors import QnuteError
from qnute.jobs.plan import Plan
from qnute.store.layout import HARDWARE_STAMP, file_names, source_digest
from qnute.study.loading import load_study


def on_disk(path):
    return Path(workflow.pathvars.apply(path))


def read_study():
    # Files are read afresh, as Snakemake's merged config hides duplicate keys.
    imported = workflow.modifier.parent_modifier is not None
    overrides = dict(config if imported else workflow.config_settings.config)
    files = [] if imported else list(workflow.overwrite_configfiles)
    named = overrides.pop("study_file", [])
    files = (named if isinstance(named, list) else [str(named)]) + files
    overrides |= overrides.pop("study_overrides", {})  # from `qnute run`
    if not files and not (imported and overrides):
        files = [PAPER_STUDY]
    return load_study([Path(file) for file in files], overrides)


def plan_study():
    try:
        plan = Plan(read_study(), on_disk(RUNS))
        if workflow.is_main_process:
            for warning in plan.warnings():
                logger.warning(f"Warning: {warning}")
            if not {"--unlock", "--report"}.intersection(sys.argv):
                plan.check_devices()
    except QnuteError as error:
        # Snakemake would add a stack to any exception but this one.
        sys.exit(f"Error: {error}")
    return plan


share_checkout_with_jobs()
RUNS = "<results>/runs"
PLAN = plan_study()
STUDY = f"<results>/{PLAN.study.settings.study}"
# Rules use `shell`: `script` is slower, and fails if the path to Python has a space.
PYTHON = [sys.executable, "-P", "-m"]


def study_targets():
    stamp = f"{STUDY}/{PLAN.stamp}"
    overlooked = PLAN.overlooked_files(collected=on_disk(stamp).exists())
    targets = [stamp, *(f"{RUNS}/{name}" for name in overlooked)]
    targets += map(batch_stamp, PLAN.unfinished_batches())
    targets += [f"{STUDY}/{table}.parquet" for table in PLAN.tables]
    targets += [f"{STUDY}/fidelity_table.{form}" for form in TABLE_FORMATS]
    for figure in PLAN.figures:
        targets += [f"{STUDY}/figures/{figure}.{form}" for form in FIGURE_FORMATS]
    return targets


def batch_stamp(batch):
    return f"{STUDY}/.batches/{batch}.done"


def reopen_batches():
    for batch in PLAN.unfinished_batches():
        on_disk(batch_stamp(batch)).unlink(missing_ok=True)


def runs_of(wildcards):
    return (
        [wildcards.run] if "run" in wildcards.keys() else PLAN.batches[wildcards.batch]
    )


# Snakemake does not track params that take `input` or `output`. A run's id and stamp say
# when it is due, and so it stays valid when another study, or a batch, has computed it.
def simulation_command(wildcards, output):
    results = Path(output[0]).parents[2]
    specs = [PLAN.runs[run_id].to_json() for run_id in runs_of(wildcards)]
    return [*PYTHON, "qnute.jobs.simulate", str(results / "runs"), *specs]


def hardware_command(wildcards, output):
    store, spec = Path(output[0]).parents[1], PLAN.runs[wildcards.run]
    settings = json.dumps(vars(PLAN.study.settings))
    arguments = [str(store), spec.to_json(), settings, *PLAN.hardware_runs]
    return [*PYTHON, "qnute.jobs.hardware", *arguments]


def collection_command(wildcards, output):
    return [*PYTHON, "qnute.jobs.collect", output.stamp]


def collection_members(wildcards, output):
    return json.dumps({"run_ids": list(PLAN.runs), "batches": list(PLAN.batches)})


def presentation_command(wildcards, input):
    return [*PYTHON, "qnute.jobs.present", input.runs]


def memory_of(wildcards, attempt):
    return PLAN.memory_mb(runs_of(wildcards), attempt)


def runtime_of(wildcards, attempt):
    return PLAN.minutes(runs_of(wildcards), attempt)


def group_of(wildcards):
    return PLAN.group(wildcards.run)


def summary_memory(wildcards, attempt):
    return (1000 + len(PLAN.runs) // 25) * attempt


def summary_runtime(wildcards, attempt):
    return (10 + len(PLAN.runs) // 1000) * attempt
