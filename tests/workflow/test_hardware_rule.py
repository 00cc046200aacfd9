import pytest

import qnute
from tests.support import ROOT
from tests.workflow.harness import NO_FIGURES, jobs_in, run_study

# Python runs this at the start of every process, so none of them can reach the real service.
IMITATION = """
import os
import sys

# It takes seconds to load, and these two have no use for it. Nor do they have an account.
if {"--dry-run", "qnute.jobs.collect"}.isdisjoint(sys.orig_argv):
    import pytest

    from tests.backends.ibm_cloud import Cloud

    Cloud().install(pytest.MonkeyPatch(), os.environ["HOME"])
"""
STUDY = "backend: ibm\ndevice: ibm_imitated\nqubits: 2\nsteps: 2\nmaturity: 0.1\nshots: 200\n"


@pytest.mark.slow
def test_a_hardware_run_stops_at_its_budget_resumes_and_is_then_kept(tmp_path):
    site = tmp_path / "site"
    site.mkdir()
    (site / "sitecustomize.py").write_text(IMITATION)
    # No account can be found from here, should the imitation ever fail to load.
    environment = {"PYTHONPATH": f"{site}:{ROOT}", "HOME": str(site), "QISKIT_IBM_TOKEN": ""}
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
