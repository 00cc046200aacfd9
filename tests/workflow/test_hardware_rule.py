import qnute
from tests.support import ROOT
from tests.workflow.harness import NO_FIGURES, jobs_in, run_study

# Python runs this at the start of every process, so none of them can reach the real service.
STAND_IN = """
import qiskit_ibm_runtime
from qnute.backends import ibm
from tests.backends.stand_in import Service

service = Service()
qiskit_ibm_runtime.QiskitRuntimeService = lambda **_: service
ibm.Sampler = service.sampler
"""
STUDY = "backend: ibm\ndevice: ibm_stand_in\nqubits: 2\nsteps: 2\nmaturity: 0.1\nshots: 200\n"


def test_a_hardware_run_stops_at_its_budget_resumes_and_is_then_kept(tmp_path):
    site = tmp_path / "site"
    site.mkdir()
    (site / "sitecustomize.py").write_text(STAND_IN)
    # No account can be found from here, should the stand-in ever fail to load.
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
