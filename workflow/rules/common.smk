# Reads and checks the study. No rule sees the config before that.
import atexit
import base64
import json
import logging
import os
import signal
import sys
import threading
from pathlib import Path

from snakemake.settings.types import DeploymentMethod, SharedFSUsage

# A checkout runs its own code, whichever qnute is installed.
CHECKOUT = Path(str(workflow.current_basedir)).parents[1]
if (CHECKOUT / "qnute" / "__init__.py").exists():
    sys.path.insert(0, str(CHECKOUT))

from qnute.analysis.catalog import FIGURE_FORMATS, figures_for, tables_for
from qnute.bundle import PAPER_STUDY, share_checkout_with_jobs
from qnute.errors import InputError, QnuteError
from qnute.jobs import reporting
from qnute.jobs.ending import PYTHON, failures_in_words, present_what_is_there
from qnute.jobs.study_summary import closing_summary, overview
from qnute.jobs.plan import Plan
from qnute.jobs.start_up import lasting_objects
from qnute.store.atomic import obstacle_to_writing
from qnute.store.fingerprints import source_digest
from qnute.store.run_files import outdate
from qnute.study.loading import load_study

IMPORTED = workflow.modifier.parent_modifier is not None
USES_CONDA = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
# A workflow that imports this one may use conda for rules of its own.
ENVIRONMENT = None if USES_CONDA else "../../environment.yml"
CLUSTER_OPTIONS = ("--profile", "--executor", "-e")
SIMULATING_RULES = ("simulate_run", "simulate_batch")
INTERRUPTIONS = []


def read_study():
    # Files are read afresh, as Snakemake's merged config hides duplicate keys.
    overrides = dict(config if IMPORTED else workflow.config_settings.config)
    if "study_call" in overrides:
        overrides = json.loads(base64.b32decode(overrides["study_call"]))
    if not IMPORTED:
        forward_config(overrides)
    files = [] if IMPORTED else list(workflow.overwrite_configfiles)
    named = overrides.pop("study_file", [])
    files = (named if isinstance(named, list) else [str(named)]) + files
    overrides |= overrides.pop("study_overrides", {})  # from `qnute run`
    if not files and not (IMPORTED and overrides):
        files = [PAPER_STUDY]
    return load_study([Path(file) for file in files], overrides)


def forward_config(overrides):
    # Snakemake's own quoting of --config for a cluster job breaks on an apostrophe.
    settings = workflow.config_settings
    encoded = base64.b32encode(json.dumps(overrides).encode()).decode()
    paths = [arg for arg in settings.config_args if arg.startswith("pathvars=")]
    settings.config_args = [*paths, f"study_call={encoded}"]


def refuse_unsupported_options():
    files = workflow.storage_settings
    if (
        files.default_storage_provider
        or SharedFSUsage.INPUT_OUTPUT not in files.shared_fs_usage
    ):
        raise InputError(
            "qnute needs results/ on a file system that all jobs share: a storage plugin "
            "would leave its runs, checkpoints and journals behind. Leave out "
            "--default-storage-provider and --shared-fs-usage, and copy results/ afterwards."
        )
    if USES_CONDA and not IMPORTED:
        raise InputError(
            "--sdm conda would have no effect, as jobs run in the Python that runs "
            "Snakemake. Leave it out. To use conda, run: conda env create -f "
            "environment.yml && conda activate qnute"
        )


def require_working_folder():
    if obstacle := obstacle_to_writing(Path(".snakemake").absolute()):
        raise InputError(
            f"Snakemake cannot keep its records, as {obstacle}. Run from another "
            "folder, or name one with --directory."
        )


def note_interruptions():
    # Snakemake treats Ctrl-C as it does a failed job.
    def handle(number, frame):
        INTERRUPTIONS.append(number)
        raise KeyboardInterrupt

    in_main_thread = threading.current_thread() is threading.main_thread()
    if in_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, handle)


def was_interrupted():
    return bool(INTERRUPTIONS or getattr(workflow.scheduler, "_user_kill", None))


def conclude(plan):
    # At the exit, since Snakemake has no hook for a study that is up to date, or imported.
    if workflow.execution_settings is None or workflow.dryrun or workflow.touch:
        return
    if workflow.scheduler is None or (IMPORTED and not plan.folder.exists()):
        return
    interrupted = was_interrupted()
    unfinished = any(
        not workflow.dag.finished(job) for job in workflow.dag.needrun_jobs()
    )
    failed = bool(failures_in_words(plan))
    words = closing_summary(plan, interrupted=interrupted)
    if not len(workflow.dag):
        words = f"Nothing to be done.\n{words}"
    reporting.console.conclude(words, explained=interrupted or failed or not unfinished)
    # Where `onsuccess` does not run, only this can still change the exit status.
    hookless = IMPORTED or workflow.execution_settings.no_hooks
    outputs = (Path(file) for job in workflow.dag.jobs for file in job.output)
    if hookless and failed and not unfinished and plan.folder / plan.stamp in outputs:
        sys.stdout.flush()
        logging.shutdown()
        os._exit(1)


def plan_study():
    try:
        refuse_unsupported_options()
        plan = Plan(read_study(), Path(workflow.pathvars.apply("<results>/runs")))
        if workflow.is_main_process:
            require_working_folder()
            local = not any(word.startswith(CLUSTER_OPTIONS) for word in sys.argv)
            for warning in plan.warnings() + plan.bills(local=local):
                print(f"Warning: {warning}", file=sys.stderr)
            if not {"--unlock", "--report"}.intersection(sys.argv):
                plan.check_devices()
                plan.reopen()
            if any(word.startswith("--report") for word in sys.argv):
                config["qnute_overview"] = overview(plan)
            note_interruptions()
            atexit.register(conclude, plan)
    except (QnuteError, OSError) as error:
        # Snakemake would add a stack to any exception but this one.
        sys.exit(f"Error: {error}")
    except KeyboardInterrupt:
        sys.exit("Interrupted before any job. Run the same command again to resume.")
    return plan


share_checkout_with_jobs()
# Arrow's own allocator reserves a gigabyte of addresses, which `ulimit -v` counts.
os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
with lasting_objects():
    PLAN = plan_study()
STUDY = f"<results>/{PLAN.study.settings.study}"


def products():
    files = [f"{STUDY}/{PLAN.stamp}"]
    files += [f"{STUDY}/{table}.parquet" for table in PLAN.tables]
    files += [f"{STUDY}/{name}" for name in tables_for(PLAN.study)]
    for figure in figures_for(PLAN.study):
        files += [f"{STUDY}/figures/{figure}.{form}" for form in FIGURE_FORMATS]
    return files


def ticket(job):
    return f"{STUDY}/.jobs/{job}"


def awaited_tickets(wildcards):
    if workflow.is_main_process and not PLAN.is_collected:
        # Only `all` asks for the stamp, so for any other target the old tables would pass.
        workflow.dag.forcefiles.add(str(PLAN.folder / PLAN.stamp))
    settings = workflow.dag_settings
    rule_forced = any(name.endswith(SIMULATING_RULES) for name in settings.forcerun)
    if (
        rule_forced
        and workflow.is_main_process
        and not PLAN.study.settings.runs_per_job
    ):
        # The user cannot know which of the two rules a run was given to.
        simulated = (job for job in PLAN.jobs if not job.startswith("hardware"))
        workflow.dag.forcefiles.update(str(PLAN.ticket(job)) for job in simulated)
    forced = settings.forceall or rule_forced
    return [ticket(job) for job in (PLAN.jobs if forced else PLAN.tickets_to_await())]


def job_of(wildcards):
    [(kind, name)] = wildcards.items()
    return f"{kind}_{name}"


# Snakemake does not track params that take `input`, `output` or `resources`. A run's id and
# stamp say when it is due.
def order_of(wildcards, resources):
    may_retry = resources.attempt <= int(os.environ.get("QNUTE_RETRIES", 0))
    return PLAN.order(job_of(wildcards), may_retry=may_retry).to_json()


def collection_members(wildcards, output):
    return PLAN.collection


# Rules use `shell`: `script` is slower, and fails if the path to Python has a space.
def command(module):
    plugins = ["--plugins", *PLAN.study.plugins] if PLAN.study.plugins else []
    return lambda wildcards, output: [*PYTHON, f"qnute.jobs.{module}", *plugins]


def memory_of(wildcards, attempt):
    return PLAN.memory_mb(PLAN.jobs[job_of(wildcards)], attempt)


def runtime_of(wildcards, attempt):
    return PLAN.minutes(PLAN.jobs[job_of(wildcards)], attempt)


# Long runs start first, so that none is left for one core at the end.
def priority_of(wildcards):
    return PLAN.study.estimates[wildcards.run].seconds


def attempt_of(wildcards, attempt):
    return attempt


def group_of(wildcards):
    return PLAN.group(wildcards.run)


def summary_memory(wildcards, attempt):
    return (1000 + len(PLAN.runs) // 25) * attempt


def summary_runtime(wildcards, attempt):
    return (10 + len(PLAN.runs) // 1000) * attempt
