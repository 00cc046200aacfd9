import sys

import pytest

import qnute
from tests.support import ROOT
from tests.workflow.harness import NO_FIGURES, execute, jobs_in, run_study
from tests.workflow.terminal import on_a_terminal

# Python runs this at the start of every process, so none of them can reach the real service.
IMITATION = """
import os
import sys

# It takes seconds to load, and these two have no use for it. Nor do they have an account.
if {"--dry-run", "qnute.jobs.collect"}.isdisjoint(sys.orig_argv):
    import pytest

    from tests.backends.ibm_cloud import Cloud

    cloud = Cloud().install(pytest.MonkeyPatch(), os.environ["HOME"])
"""
TROUBLES = """
    del os.environ["QISKIT_IBM_INSTANCE"]
    cloud.allowance = {"usage_limit_reached": True}
    cloud.changes[0] = {"looks_in_queue": 130}
    cloud.job_bill = lambda seconds: {"usage": {"status": "complete"}}
"""
STUDY = "backend: ibm\ndevice: ibm_imitated\nqubits: 2\nsteps: 2\nmaturity: 0.1\nshots: 200\n"


def imitating(folder, more=""):
    site = folder / "site"
    site.mkdir()
    (site / "sitecustomize.py").write_text(IMITATION + more)
    # No account can be found from here, should the imitation ever fail to load.
    return {"PYTHONPATH": f"{site}:{ROOT}", "HOME": str(site), "QISKIT_IBM_TOKEN": ""}


@pytest.mark.slow
@pytest.mark.parametrize("way", ["pipe", "terminal", "snakemake"])
def test_what_costs_money_or_time_is_shown_however_the_study_is_run(tmp_path, way):
    environment, study = imitating(tmp_path, TROUBLES), STUDY + "qpu_budget: 20"
    arguments = ("--until", "run_on_hardware")
    if way == "snakemake":
        output = run_study(tmp_path, study, *arguments, **environment)
    else:
        (tmp_path / "mine.yaml").write_text(study)
        command = [sys.executable, "-m", "qnute", "run", "mine.yaml", *arguments]
        output = (execute if way == "pipe" else on_a_terminal)(command, tmp_path, **environment)
    assert "a paid one may be picked" in output
    assert output.index("plan or instance is used up") < output.index("IBM job job-0")
    assert "IBM job job-0 on ibm_imitated is queued, after 2 min." in output
    assert "qpu_budget counts qnute's own estimate" in output


@pytest.mark.slow
def test_a_hardware_run_stops_at_its_budget_resumes_and_is_then_kept(tmp_path):
    environment = imitating(tmp_path)
    arguments = ("--until", "collect_results")
    output = run_study(tmp_path, STUDY + "qpu_budget: 5", *arguments, succeeds=False, **environment)
    assert "Raise qpu_budget" in output
    assert "qpu=1" in output
    assert "Traceback" not in output
    run_study(tmp_path, STUDY + "qpu_budget: 10", *arguments, **environment)
    [journal] = tmp_path.glob("results/runs/journals/*.jsonl")
    assert journal.read_text().count('"job_id"') == 3
    assert qnute.load(tmp_path / "results/mine").runs["status"].tolist() == ["ok"]
    later = run_study(tmp_path, STUDY + "qpu_budget: 99", "--dry-run", *NO_FIGURES, **environment)
    assert "run_on_hardware" not in jobs_in(later)
