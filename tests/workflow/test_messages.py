"""Whatever a job has to say reaches the user, whatever its words."""

import json
import subprocess
import sys

import pytest

from qnute.jobs.start_up import Order
from tests.support import ROOT, spec_of
from tests.workflow.harness import NO_FIGURES, execute, jobs_in, run_study

RUN = [sys.executable, "-m", "qnute", "run", "mine.yaml", *NO_FIGURES]
TALKATIVE = """
import logging, os, warnings
from qnute.plugins import Stepper

class Talkative(Stepper):
    name = "talkative"

    def advance(self, piece, state):
        logging.getLogger("qnute").warning("the kettle is %s", "cold")
        logging.getLogger("lab").error("7 of 9 steps (78%) done, says the cat")
        logging.getLogger("qnute").info("only for the log")
        warnings.warn("mind the " + "gap")
        os.write(2, b"straight from a library\\n")
        return state
"""
SAID = ("the kettle is cold", "(78%) done, says the cat", "UserWarning: mind the gap")
STUDY = "plugins: [talkative.py]\nstepper: talkative\nqubits: [2, 3]\nsteps: 1\n"


@pytest.fixture
def lab(tmp_path):
    (tmp_path / "talkative.py").write_text(TALKATIVE)
    (tmp_path / "mine.yaml").write_text(STUDY)
    return tmp_path


def damage_a_checkpoint(store):
    spec = spec_of(qubits=2, steps=1)
    (store / spec.run_id).mkdir(parents=True)
    (store / spec.run_id / "checkpoint.npz").write_text("torn")
    return spec


def test_the_display_shows_each_warning_once_and_keeps_the_rest_in_the_logs(lab):
    output = execute(RUN, lab)
    assert [output.count(words) for words in SAID] == [1, 1, 1]
    assert "straight from a library" in output
    assert "4 of 4 jobs" in output
    assert "only for the log" not in output
    assert not jobs_in(output)
    assert "profile" not in output
    logs = [path.read_text() for path in lab.glob("results/runs/*/run.log")]
    assert [all(words in log for words in (*SAID, "only for the log")) for log in logs] == [
        True
    ] * 2
    assert not list(lab.glob("results/mine/.inbox*"))


def test_plain_snakemake_shows_them_too(lab):
    output = run_study(lab, STUDY, *NO_FIGURES)
    assert [words for words in (*SAID, "straight from a library") if words not in output] == []


@pytest.mark.parametrize("reachable", [True, False])
def test_a_job_that_cannot_reach_the_inbox_speaks_on_standard_error(tmp_path, reachable):
    spec, inbox = damage_a_checkpoint(tmp_path), tmp_path / "inbox"
    if reachable:
        inbox.mkdir()
    done = subprocess.run(
        [sys.executable, "-m", "qnute.jobs.compute", "--log", tmp_path / "job.log"],
        input=Order(store=str(tmp_path), specs={spec.run_id: spec.to_json()}).to_json(),
        env={"QNUTE_INBOX": str(inbox), "PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
        check=True,
    )
    text = f"{tmp_path / spec.run_id}/checkpoint.npz is damaged, so the run starts again."
    sent = [json.loads(path.read_text()) for path in tmp_path.glob("inbox/*")]
    expected = ([{"level": 30, "text": text}], "") if reachable else ([], f"{text}\n")
    assert (sent, done.stderr) == expected


def test_snakemakes_own_words_are_shown_where_no_summary_explains(tmp_path):
    (tmp_path / "mine.yaml").write_text("qubits: 2\nsteps: 1")
    assert jobs_in(execute([*RUN, "--dry-run"], tmp_path))["simulate_run"] == 1
    assert "Unlocked" in execute([*RUN, "--unlock"], tmp_path)
    assert "unrecognized arguments: --nope" in execute([*RUN, "--nope"], tmp_path, succeeds=False)
    damage_a_checkpoint(tmp_path / "results/runs")
    (tmp_path / "results/mine/.fidelity_table.csv.partial").mkdir(parents=True)  # in the way
    output = execute(RUN, tmp_path, succeeds=False)
    assert "is damaged, so the run starts again" in output
    assert "Is a directory" in output
    assert "Error in rule write_table" in output
