import shutil
import sys
from itertools import islice, product

import pandas as pd
import pytest

import qnute
from tests.support import ROOT, stored_study
from tests.workflow.harness import (
    NO_FIGURES,
    assert_same_numbers,
    execute,
    jobs_in,
    run_study,
    snakemake_command,
)

BASE = "qubits: 2\nsteps: 5\n"
FRAIL = """
import os
from qnute.plugins import Stepper

class Frail(Stepper):
    name = "frail"

    def advance(self, piece, state):
        assert "OUTAGE" not in os.environ
        return state + PACE * piece.duration * (piece.generator @ state)
"""


@pytest.mark.slow
def test_adding_and_removing_values(tmp_path):
    def volatilities():
        table = pd.read_csv(tmp_path / "results/mine/fidelity_table.csv")
        assert set(qnute.load(tmp_path / "results/mine").prices["run_id"]) == set(table["run_id"])
        return table["volatility"].tolist()

    assert (
        jobs_in(run_study(tmp_path, BASE + "sigma: [0.1, 0.2]", *NO_FIGURES))["simulate_run"] == 2
    )
    assert (
        jobs_in(run_study(tmp_path, BASE + "sigma: [10%, 0.2, 0.4]", *NO_FIGURES))["simulate_run"]
        == 1
    )
    assert volatilities() == [0.1, 0.2, 0.4]
    # Results copied from elsewhere come without Snakemake's own records.
    shutil.rmtree(tmp_path / ".snakemake")
    outdated = tmp_path / "results/mine/figures/prices.png"
    outdated.parent.mkdir()
    outdated.touch()
    assert (
        jobs_in(run_study(tmp_path, BASE + "sigma: [0.4, 0.1]", *NO_FIGURES))["simulate_run"] == 0
    )
    assert volatilities() == [0.4, 0.1]
    assert not outdated.exists()
    shared = jobs_in(run_study(tmp_path, BASE + "sigma: [0.2, 0.3]", "--dry-run", name="other"))
    assert shared["simulate_run"] == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("start", "product"),
    [("qnute", "runs.parquet"), ("snakemake", "fidelity_table.csv"), ("module", "prices.parquet")],
)
def test_a_file_as_the_target_follows_failed_outdated_and_removed_runs(tmp_path, start, product):
    target, study = f"results/mine/{product}", {"qubits": 2, "steps": 5, "stepper": "frail"}
    command = {
        "qnute": [sys.executable, "-m", "qnute", "run", "mine.yaml", target],
        "snakemake": snakemake_command(target, "--configfile", "mine.yaml"),
        "module": snakemake_command(target, "--configfile", "mine.yaml", root=tmp_path),
    }[start]
    (tmp_path / "Snakefile").write_text(
        f"module inner:\n    snakefile: {str(ROOT / 'workflow/Snakefile')!r}\n    config: config\n"
        "use rule * from inner as inner_*\n"
    )

    def runs_after(strikes, pace, **options):
        (tmp_path / "frail.py").write_text(FRAIL.replace("PACE", str(pace)))
        config = study | {"study": "mine", "plugins": ["frail.py"], "strike": strikes}
        (tmp_path / "mine.yaml").write_text(str(config))
        execute(command, tmp_path, **options)
        assert (tmp_path / target).exists()
        return qnute.load(tmp_path / "results/mine").runs

    for _ in range(2):
        failed = runs_after([70, 80], 1, succeeds=False, OUTAGE="1")
        assert failed["status"].tolist() == ["failed"] * 2
    mended = runs_after([70, 80], 1)
    assert mended["status"].tolist() == ["ok"] * 2
    slowed = runs_after([70, 80], 0.5)
    assert (slowed["algorithm_error"] > mended["algorithm_error"]).all()
    assert runs_after([80], 0.5)["seconds"].tolist() == [slowed["seconds"][1]]


def test_a_users_file_inherits_nothing_and_takes_overrides(tmp_path):
    (tmp_path / "config").mkdir()
    shutil.copy(ROOT / "config/config.yaml", tmp_path / "config")
    overrides = ("--config", "qubits=[2, 3]", "sigma=1e-1", "smoothing=false", "study=my study (1)")
    run_study(tmp_path, BASE + "volatility: 0.3", *NO_FIGURES, *overrides)
    runs = qnute.load(tmp_path / "results/my study (1)").runs
    assert runs["qubits"].tolist() == [2, 3]
    columns = ["option", "method", "grid", "rescale", "volatility", "smoothing"]
    assert runs[columns].drop_duplicates().to_numpy().tolist() == [
        ["call", "joint", "log", "norm", 0.1, False]
    ]


@pytest.mark.slow
def test_edits_rerun_what_they_touch(tmp_path):
    root = tmp_path / "checkout"
    for name in ("qnute", "workflow", "profiles"):
        shutil.copytree(ROOT / name, root / name)
    for name in ("Snakefile", "environment.yml"):
        shutil.copy(ROOT / name, root)

    def due_after_adding(line, path, *arguments):
        with (root / "qnute" / path).open("a") as file:
            file.write(f"{line}\n")
        output = run_study(tmp_path, BASE, "--dry-run", *arguments, root=root)
        return set(jobs_in(output)) - {"all"}

    run_study(tmp_path, BASE, root=root)
    for unused in (
        "cli/price.py",
        "backends/aer.py",
        "problems/pde/parameters.py",
        "algorithm/methods/split.py",
        "inputs/cells/text.py",
    ):
        with (root / "qnute" / unused).open("a") as file:
            file.write("UNUSED = 1\n")
    assert due_after_adding('# a comment\n"""and words"""', "algorithm/loop.py") == set()
    declared = root / "qnute/algorithm/parameters.py"
    declared.write_text(declared.read_text().replace("Where a step aims.", "A step's aim."))
    assert due_after_adding("", "algorithm/parameters.py") == set()
    for used in ("problems/options/parameters.py", "inputs/words.py"):
        whole = (root / "qnute" / used).read_text()
        assert "simulate_run" in due_after_adding("EDITED = 1", used)
        (root / "qnute" / used).write_text(whole)
    run_study(tmp_path, BASE, root=root)
    assert due_after_adding("EDITED = 1", "analysis/figures/curves.py") == {"draw_figure"}
    assert "simulate_run" in due_after_adding("EDITED = 1", "algorithm/loop.py")
    planned = execute(
        [sys.executable, "-m", "qnute", "plan", "mine.yaml"], tmp_path, PYTHONPATH=root
    )
    assert "1 outdated: the code in qnute/algorithm/loop.py has changed" in planned
    kept = run_study(tmp_path, BASE + "recompute: missing", *NO_FIGURES, root=root)
    assert jobs_in(kept)["simulate_run"] == 0
    assert jobs_in(run_study(tmp_path, BASE, *NO_FIGURES, root=root))["simulate_run"] == 1


def test_results_of_an_earlier_release_are_kept_on_request(tmp_path):
    released = ROOT / "tests/data/format_1"
    shutil.copytree(released / "runs", tmp_path / "results/runs")
    for folder in tmp_path.glob("results/runs/*"):
        (folder / ".0123456789ab.done").touch()
    text = (released / "study.yaml").read_text() + "\nrecompute: missing"
    assert jobs_in(run_study(tmp_path, text, *NO_FIGURES, name="study"))["simulate_run"] == 0
    seconds = [qnute.load(at / "study").runs["seconds"] for at in (released, tmp_path / "results")]
    assert seconds[0].equals(seconds[1])


def test_a_forced_run_is_computed_again(tmp_path):
    before = qnute.load(stored_study(tmp_path / "results", qubits=2, steps=5)).runs["seconds"]
    run_study(tmp_path, BASE, "--forceall", *NO_FIGURES)
    assert qnute.load(tmp_path / "results/mine").runs["seconds"][0] != before[0]


@pytest.mark.slow
def test_a_large_operator_fits_in_a_batch(tmp_path):
    labels = map("".join, islice(product("IXYZ", repeat=5), 1000))
    text = f"problem: operator\noperator: h\noperators: {{h: {dict.fromkeys(labels, 0.001)}}}\n"
    text += f"time: {[at / 100 for at in range(1, 101)]}\nsteps: 1\nruns_per_job: 100"
    run_study(tmp_path, text, *NO_FIGURES)
    assert qnute.load(tmp_path / "results/mine").runs["status"].tolist() == ["ok"] * 100


@pytest.mark.slow
def test_batches_give_the_same_runs_and_skip_stored_ones(tmp_path):
    config = {"qubits": 2, "steps": 5, "backend": "shots", "study": "mine"}
    stored_study(tmp_path / "results", seed=[0, 1, 2, 4], **config)
    before = {path: path.stat().st_mtime_ns for path in tmp_path.glob("results/runs/*/*.parquet")}
    text = BASE + "backend: shots\nseed: [0, 1, 2, 3, 4, 5, 6]\n"
    jobs = jobs_in(run_study(tmp_path, text + "runs_per_job: 3", *NO_FIGURES))
    assert (jobs["simulate_batch"], jobs["simulate_run"]) == (2, 0)
    assert all(path.stat().st_mtime_ns == time for path, time in before.items())
    assert not jobs_in(run_study(tmp_path, text + "runs_per_job: 3", *NO_FIGURES))
    shutil.rmtree(next(iter(before)).parent)
    assert (
        jobs_in(run_study(tmp_path, text + "runs_per_job: 3", *NO_FIGURES))["simulate_batch"] == 1
    )
    assert jobs_in(run_study(tmp_path, text, "--dry-run"))["simulate_run"] == 0
    alone = stored_study(tmp_path / "alone", seed=list(range(7)), **config)
    assert_same_numbers(tmp_path / "results/mine", alone)
