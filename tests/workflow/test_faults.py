import os
import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
import psutil
import pytest

import qnute
from tests.support import spec_of, stored_study, unavailable
from tests.workflow.harness import (
    NO_FIGURES,
    assert_same_numbers,
    execute,
    jobs_in,
    process_of,
    run_study,
    snakemake_command,
)


@pytest.mark.slow
def test_a_kill_in_mid_run_is_recovered_with_identical_numbers(tmp_path):
    config = {"qubits": 3, "steps": 3000, "backend": "shots", "max_rotations": 9, "study": "mine"}
    text = "".join(f"{key}: {value}\n" for key, value in config.items())
    (tmp_path / "mine.yaml").write_text(text)
    command = snakemake_command(*NO_FIGURES, "--configfile", "mine.yaml")
    environment = os.environ | {"QNUTE_CHECKPOINT_SECONDS": "0.1"}
    with subprocess.Popen(
        command, cwd=tmp_path, env=environment, stderr=subprocess.DEVNULL
    ) as process:
        while not list(tmp_path.glob("results/runs/*/checkpoint.npz")):
            assert process.poll() is None
            time.sleep(0.02)
        for victim in (process, *psutil.Process(process.pid).children(recursive=True)):
            victim.send_signal(signal.SIGKILL)
    assert not list(tmp_path.glob("results/runs/*/*.parquet"))
    execute([*command, "--unlock"], tmp_path)
    assert "of 3000" in execute(command, tmp_path, QNUTE_CHECKPOINT_SECONDS="0.2")
    [log] = tmp_path.glob("results/runs/*/run.log")
    assert "Resumed after step" in log.read_text()
    assert not list(tmp_path.glob("results/runs/*/checkpoint.npz"))
    assert_same_numbers(tmp_path / "results/mine", stored_study(tmp_path / "undisturbed", **config))


@pytest.mark.slow
def test_an_interrupted_batch_keeps_its_finished_runs(tmp_path):
    (tmp_path / "mine.yaml").write_text(
        f"qubits: 3\nstrike: {list(range(60, 90))}\nruns_per_job: 30"
    )
    command = snakemake_command(*NO_FIGURES, "--configfile", "mine.yaml")
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.DEVNULL, process_group=0
    ) as process:
        while len(stamps := list(tmp_path.glob("results/runs/*/.*.done"))) < 3:
            assert process.poll() is None
            time.sleep(0.02)
        os.killpg(process.pid, signal.SIGTERM)
    times = [stamp.stat().st_mtime_ns for stamp in stamps]
    assert jobs_in(execute(command, tmp_path))["simulate_batch"] == 1
    assert [stamp.stat().st_mtime_ns for stamp in stamps] == times
    assert len(qnute.load(tmp_path / "results/mine").runs) == 30


def test_a_faulty_study_stops_before_any_job(tmp_path):
    output = run_study(tmp_path, "volatility: 20\nqubit: 3\nsteps: 5\nsteps: 6", succeeds=False)
    for phrase in ("write 20% or 0.2", "Did you mean qubits?", "steps is given twice"):
        assert phrase in output
    assert "Traceback" not in output
    assert "File " not in output
    assert not (tmp_path / "results").exists()


@pytest.mark.slow
def test_a_damaged_run_is_named_and_its_remedy_works(tmp_path):
    stored_study(tmp_path / "results", qubits=[2, 3], steps=5)
    damaged = next(tmp_path.glob("results/runs/*/values.parquet"))
    whole = damaged.read_bytes()
    damaged.write_bytes(whole[:60] + b"??" + whole[62:])
    text = "qubits: [2, 3]\nsteps: 5"
    output = run_study(tmp_path, text, *NO_FIGURES, succeeds=False)
    assert f"delete the folder {damaged.parent.relative_to(tmp_path)}" in output
    assert "Traceback" not in output
    # Deleting just the file serves too, and so does either beneath tables that are up to date.
    for delete in (
        damaged.unlink,
        lambda: damaged.write_bytes(whole[:99]),
        lambda: shutil.rmtree(damaged.parent),
    ):
        delete()
        assert jobs_in(run_study(tmp_path, text, *NO_FIGURES))["simulate_run"] == 1
    assert len(qnute.load(tmp_path / "results/mine").runs) == 2


def test_odd_names_and_a_diverged_run_pass_through_the_shell(tmp_path):
    name = "it's $(touch oops) {a} <b> `c`"
    quoted = '"' + name + '"'
    text = f"problem: operator\noperator: {quoted}\noperators: {{{quoted}: {{I: 100}}}}\n"
    text += "time: [1, 10]\nsteps: 5"
    assert "1 of 2 runs diverged" in run_study(tmp_path, text, *NO_FIGURES)
    runs = qnute.load(tmp_path / "results/mine").runs
    assert runs[["operator", "status"]].to_numpy().tolist() == [[name, "ok"], [name, "diverged"]]
    assert not (tmp_path / "oops").exists()


SLOW = {"qubits": 3, "steps": 4000, "backend": "shots"}
WITH_A_SLOW_RUN = f"steps: 2\ncases: [{{qubits: 2}}, {SLOW}, {{qubits: 4}}]\n"


def start(folder, text, *arguments, name="mine"):
    (folder / f"{name}.yaml").write_text(text)
    command = snakemake_command(*arguments, "--configfile", f"{name}.yaml")
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.Popen(command, cwd=folder, **options)


@pytest.mark.parametrize(("victim", "runs_per_job"), [("run", 3), ("job", 1)])
@pytest.mark.slow
def test_a_killed_run_is_recorded_and_the_rest_is_presented(tmp_path, victim, runs_per_job):
    text, slow = f"{WITH_A_SLOW_RUN}runs_per_job: {runs_per_job}", spec_of(**SLOW).run_id
    with start(tmp_path, text) as process:
        run = process_of(tmp_path / "results/runs" / slow, process)
        for each in [run.parent(), run] if victim == "job" else [run]:
            each.kill()
        output = process.communicate()[0]
    assert process.returncode == 1
    assert f"1 of 3 runs failed. Running again retries only those.\n- {slow}" in output
    table = pd.read_csv(tmp_path / "results/mine/fidelity_table.csv")
    assert table["status"].tolist() == ["ok", "failed", "ok"]
    assert "killed" in table["cause"][1]
    assert (tmp_path / "results/mine/figures/prices.png").exists()
    finished = {path: path.stat().st_mtime_ns for path in tmp_path.glob("results/runs/*/*.parquet")}
    run_study(tmp_path, text, *NO_FIGURES)
    assert qnute.load(tmp_path / "results/mine").runs["status"].tolist() == ["ok"] * 3
    assert all(path.stat().st_mtime_ns == time for path, time in finished.items())


@pytest.mark.slow
def test_a_run_that_outgrows_the_memory_is_foreseen_and_named(tmp_path):
    (tmp_path / "mine.yaml").write_text("steps: 2\nqubits: [3, 13, 4]\nruns_per_job: 3")
    command = snakemake_command(*NO_FIGURES, "--configfile", "mine.yaml")
    limited = ["bash", "-c", 'ulimit -v 1500000 && exec "$@"', "-", *command]
    output = execute(limited, tmp_path, succeeds=False)
    assert "1 of 3 runs may need more memory than this machine's 1.54 GB" in output
    runs = qnute.load(tmp_path / "results/mine").runs
    assert runs[["qubits", "status"]].to_numpy().tolist() == [[3, "ok"], [13, "failed"], [4, "ok"]]
    assert "out of memory" in runs["cause"][1]


@pytest.mark.slow
def test_two_studies_that_share_a_live_run_compute_it_once(tmp_path):
    folder = tmp_path / "results/runs" / spec_of(**SLOW).run_id
    with start(tmp_path, WITH_A_SLOW_RUN, *NO_FIGURES) as first:
        run = process_of(folder, first)
        run.suspend()
        with start(tmp_path, WITH_A_SLOW_RUN, *NO_FIGURES, name="other") as second:
            waited = any("waiting for another study" in line for line in second.stdout)
            run.resume()
            second.communicate()
        first.communicate()
    assert (waited, first.returncode, second.returncode) == (True, 0, 0)
    runs = [qnute.load(tmp_path / "results" / name).runs for name in ("mine", "other")]
    assert runs[0].equals(runs[1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--sdm", "conda"], "conda env create"),
        (["--shared-fs-usage", "none", "--executor", "slurm", "--jobs", "1"], "storage"),
    ],
)
def test_ways_of_running_that_cannot_work_are_refused(tmp_path, options, message):
    assert message in run_study(tmp_path, "qubits: 2", *options, succeeds=False)
    assert not (tmp_path / "results").exists()


def test_a_file_in_place_of_the_results_folder_is_named_and_kept(tmp_path):
    (tmp_path / "results").write_text("notes")
    output = run_study(tmp_path, "qubits: 2", succeeds=False)
    assert "results is not a folder. Mend that, or put them elsewhere with `pathvars" in output
    assert (tmp_path / "results").read_text() == "notes"


@pytest.mark.slow
@pytest.mark.parametrize(("folder", "remedy"), [(".", "--directory"), ("results", "pathvars")])
def test_a_read_only_folder_is_named(tmp_path, folder, remedy):
    # Permissions do not bind root, but a mount does.
    mount = 'mount --bind -o ro "$0" "$0" && cd "$PWD" && exec "$@"'
    read_only = ["unshare", "--map-root-user", "--mount", "sh", "-c", mount, tmp_path / folder]
    run_study(tmp_path, "qubits: 2\nsteps: 5", *NO_FIGURES)
    if not shutil.which("unshare") or subprocess.run([*read_only, "true"], check=False).returncode:
        unavailable("needs a private mount namespace")
    command = [*read_only, sys.executable, "-m", "qnute", "run", "mine.yaml", *NO_FIGURES]
    output = execute([*command, "--config", "steps=6"], tmp_path, succeeds=False)
    assert "is read-only" in output
    assert remedy in output
    assert "File " not in output
    if folder != ".":
        assert "1 reused" in execute(command, tmp_path)
