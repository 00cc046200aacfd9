import os
import signal
import subprocess
import sys

import pytest

from tests.support import slow
from tests.workflow.harness import NO_FIGURES, execute, process_of, run_study
from tests.workflow.terminal import on_a_terminal

RUN = [sys.executable, "-m", "qnute", "run", "mine.yaml", *NO_FIGURES]
SMALL = "qubits: 4\nsteps: 50\nmethod: split\ndomain_size: [2, 4]"


@pytest.mark.slow
def test_every_way_of_running_ends_with_the_same_few_lines(tmp_path):
    (tmp_path / "mine.yaml").write_text(SMALL)
    quiet = execute(RUN, tmp_path)
    assert len(quiet.splitlines()) < 20
    assert "4 of 4 jobs" in quiet
    assert "2 runs computed, 0 reused, 0 failed; 1 are not to be trusted" in quiet
    assert "1 have method: split with D < n. That these fail is the paper's finding" in quiet
    ending = quiet[quiet.index("option ") :].replace("2 runs computed, 0", "0 runs computed, 2")
    assert "The results are in results/mine/" in ending
    assert run_study(tmp_path, SMALL, *NO_FIGURES).endswith(ending)
    assert "rule simulate_run" in execute([*RUN, "--verbose", "--config", "steps=9"], tmp_path)
    assert "volatility: 20 is not" in execute([*RUN, "-C", "sigma=20"], tmp_path, succeeds=False)


def test_a_terminal_gets_one_line_that_is_redrawn(tmp_path):
    (tmp_path / "mine.yaml").write_text(SMALL)
    [line] = [line for line in on_a_terminal(RUN, tmp_path).split("\n") if "jobs" in line]
    assert line.count("█") > 30


@pytest.mark.parametrize("options", [[], slow(["--verbose"])])
def test_ctrl_c_gives_no_traceback_and_says_how_to_resume(tmp_path, options):
    (tmp_path / "mine.yaml").write_text("qubits: 3\nsteps: 100000\nbackend: shots")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen([*RUN, *options], cwd=tmp_path, process_group=0, **pipes) as process:
        process_of(tmp_path, process)
        os.killpg(process.pid, signal.SIGINT)
        output = process.communicate()[0]
    assert process.returncode
    assert "Traceback" not in output
    assert output.endswith("Run the same command again to resume.\n")
    assert not list(tmp_path.glob(".snakemake/locks/*"))
