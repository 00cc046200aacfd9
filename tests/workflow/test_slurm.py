import os
import shlex
import subprocess
import sys

from qnute.jobs.plan import Plan
from tests.support import ROOT, require_programs, stored_study, study, unavailable
from tests.workflow.harness import NO_FIGURES, assert_same_numbers, execute

CONFIG = {
    "option": ["call", "put"],
    "qubits": [2, 3],
    "seed": [0, 1, 2],
    "backend": "shots",
    "steps": 20,
}
# This Slurm keeps no accounts.
WITHOUT_ACCOUNTING = ["--slurm-status-command", "squeue", "--slurm-no-account"]


def test_twelve_runs_through_slurm_equal_the_local_ones(tmp_path):
    require_programs("slurmctld", "slurmd", "sbatch", "munged", "unshare", "ip")
    if (
        os.geteuid()
        or subprocess.run(["unshare", "--net", "--mount", "true"], check=False).returncode
    ):
        unavailable("a private Slurm needs root, and the right to make namespaces")
    (tmp_path / "mine.yaml").write_text(
        "".join(f"{key}: {value}\n" for key, value in CONFIG.items())
    )
    command = [sys.executable, "-m", "qnute", "run", "mine.yaml", "--profile", "slurm", *NO_FIGURES]
    command += [*WITHOUT_ACCOUNTING, "--slurm-init-seconds-before-status-checks", "2"]
    command += ["--seconds-between-status-checks", "1", "--group-components", "short=6"]
    script = (
        f"{shlex.join(command)} && squeue --noheader --states all --format '%T %C %m' > jobs.txt"
    )
    execute([ROOT / "tools/private_slurm.sh", "bash", "-c", script], tmp_path)
    # Two groups of runs, the collection and the table.
    jobs = [line.split() for line in (tmp_path / "jobs.txt").read_text().splitlines()]
    assert [state for state, _, _ in jobs] == ["COMPLETED"] * 4
    assert_same_numbers(tmp_path / "results/mine", stored_study(tmp_path / "local", **CONFIG))


def test_resources_follow_the_run_and_grow_on_retry(tmp_path):
    plan = Plan(study(qubits=[3, 12], domain_size=4), tmp_path)
    small, large = ([run_id] for run_id in plan.runs)
    for resource in (plan.memory_mb, plan.minutes):
        assert 2 * resource(small, 1) < resource(large, 1) < resource(large, 2)
    assert [plan.group(run_id) for run_id in plan.runs] == ["short", None]
