import json
import os
import shlex
import shutil
import subprocess
import sys
import time

import pytest

import qnute
from qnute.jobs.plan import Plan
from tests.support import ROOT, require_programs, stored_study, study, unavailable
from tests.workflow.harness import NO_FIGURES, assert_same_numbers, execute, process_of

CONFIG = {
    "option": ["call", "put"],
    "qubits": [2, 3],
    "method": ["joint", "split", "sparse"],
    "backend": "shots",
    "steps": 20,
}
# This Slurm keeps no accounts.
WITHOUT_ACCOUNTING = ["--slurm-status-command", "squeue", "--slurm-no-account"]


@pytest.fixture
def on_slurm():
    """The command that runs a study beside a private Slurm, and then lists the jobs."""
    require_programs("slurmctld", "slurmd", "sbatch", "munged", "unshare", "ip")
    isolated = ["unshare", "--net", "--mount", "true"]
    if os.geteuid() or subprocess.run(isolated, check=False).returncode:
        unavailable("a private Slurm needs root, and the right to make namespaces")

    def command(study_file, *options):
        words = [sys.executable, "-m", "qnute", "run", study_file, "--profile", "slurm"]
        words += [*NO_FIGURES, *WITHOUT_ACCOUNTING, *options]
        words += ["--slurm-init-seconds-before-status-checks", "2"]
        words += ["--seconds-between-status-checks", "1"]
        listing = "squeue --noheader --states all --format %T > jobs.txt"
        script = f"{shlex.join(words)}; status=$?; {listing}; exit $status"
        return [ROOT / "tools/private_slurm.sh", "bash", "-c", script]

    return command


@pytest.mark.slow
def test_twelve_runs_through_slurm_equal_the_local_ones(tmp_path, on_slurm):
    (folder := tmp_path / "Ada's $work").mkdir()
    config = CONFIG | {"plugins": shutil.copy(ROOT / "examples/plugin/ornstein.py", folder)}
    (folder / "mine.yaml").write_text(json.dumps(config))
    execute(on_slurm(f"{folder.name}/mine.yaml", "--group-components", "short=6"), tmp_path)
    # Two groups of runs, the collection and the table.
    assert (tmp_path / "jobs.txt").read_text().split() == ["COMPLETED"] * 4
    assert_same_numbers(tmp_path / "results/mine", stored_study(tmp_path / "local", **config))


@pytest.mark.slow
def test_the_nodes_find_the_same_automatic_batches(tmp_path, on_slurm):
    config = {"qubits": 2, "steps": 2, "samples": 101, "strike": {"between": [60, 90]}}
    (tmp_path / "mine.yaml").write_text(json.dumps(config))
    execute(on_slurm("mine.yaml"), tmp_path)
    # Eight batches, the collection and the table.
    assert (tmp_path / "jobs.txt").read_text().split() == ["COMPLETED"] * 10
    assert_same_numbers(tmp_path / "results/mine", stored_study(tmp_path / "local", **config))


@pytest.mark.parametrize("victim", ["run", "run, with a retry", "job"])
@pytest.mark.slow
def test_finished_runs_survive_the_death_of_another_in_their_group(tmp_path, on_slurm, victim):
    (folder := tmp_path / "Ada's work").mkdir()
    (folder / "mine.yaml").write_text("qubits: 3\nsteps: 2500\nbackend: shots\nseed: [0, 1, 2]")
    retries = int("retry" in victim)
    with subprocess.Popen(on_slurm("mine.yaml", "--retries", str(retries)), cwd=folder) as process:
        # A group's members run one after another, so the second to begin is killed.
        while not (stamps := list(folder.glob("results/runs/*/.*.done"))):
            assert process.poll() is None
            time.sleep(0.05)
        written = stamps[0].stat().st_mtime_ns
        run = process_of(folder / "results/runs", process, but=stamps[0].parent.name)
        if victim == "job":
            inside = ["nsenter", "--target", str(run.pid), "--net", "--mount"]
            subprocess.run([*inside, "scancel", run.environ()["SLURM_JOB_ID"]], check=True)
        else:
            run.kill()
    assert process.returncode == 1 - retries
    assert stamps[0].stat().st_mtime_ns == written
    finished = {"run": 2, "run, with a retry": 3, "job": 1}[victim]
    statuses = qnute.load(folder / "results/mine").runs["status"]
    assert sorted(statuses) == ["failed"] * (3 - finished) + ["ok"] * finished
    assert (folder / "results/mine/fidelity_table.csv").exists()


def test_resources_follow_the_run_and_grow_on_retry(tmp_path):
    plan = Plan(study(cases=[{"qubits": 3}, {"qubits": 12, "domain_size": 5}]), tmp_path)
    small, large = ([run_id] for run_id in plan.runs)
    for resource in (plan.memory_mb, plan.minutes):
        assert 2 * resource(small, 1) < resource(large, 1) < resource(large, 2)
    assert [plan.group(run_id) for run_id in plan.runs] == ["short", None]
