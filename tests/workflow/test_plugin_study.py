import shutil
import sys

import pytest

import qnute
from tests.support import ROOT
from tests.workflow.harness import NO_FIGURES, execute, jobs_in, run_study

STUDY = """
plugins: [lab/ornstein.py]
steps: 5
cases: [{problem: ornstein_uhlenbeck, qubits: 4}, {qubits: 2, method: [sparse, joint]}]
"""


def test_an_edit_to_a_plugin_outdates_its_own_runs_and_a_fault_in_it_is_traced(tmp_path):
    plugin = shutil.copytree(ROOT / "examples/plugin", tmp_path / "lab") / "ornstein.py"
    plugin.write_text(plugin.read_text() + "import helper\n")
    (tmp_path / "lab/helper.py").write_text("A = 1")
    assert jobs_in(run_study(tmp_path, STUDY, *NO_FIGURES))["simulate_run"] == 3
    (tmp_path / "lab/helper.py").write_text("A = 2")
    planned = execute([sys.executable, "-m", "qnute", "plan", "mine.yaml"], tmp_path)
    assert f"2 outdated: the code in {tmp_path}/lab/helper.py has changed" in planned
    plugin.write_text(plugin.read_text().replace("self.run.cutoff", "self.run.cutof"))
    assert jobs_in(run_study(tmp_path, STUDY, *NO_FIGURES, succeeds=False))["simulate_run"] == 2
    runs = qnute.load(tmp_path / "results/mine").runs
    assert runs["status"].tolist() == ["ok", "failed", "ok"]
    line = plugin.read_text().partition("self.run.cutof")[0].count("\n") + 1
    assert f"{plugin}, line {line}: AttributeError" in runs["cause"][1]


@pytest.mark.slow
def test_the_examples_run_as_studies_with_their_figures(tmp_path):
    for name in ("measured", "options"):
        execute(
            [sys.executable, "-m", "qnute", "run", ROOT / f"examples/plugin/{name}.yaml"], tmp_path
        )
    measured, options = (
        qnute.load(tmp_path / "results" / it).runs for it in ("measured", "options")
    )
    own = measured[measured["method"] == "measured"]
    assert set(own["classical_help"]) == {"none"}
    assert (own["algorithm_error"] < own["frozen_price_error"] / 2).all()
    assert options["price"][[1, 3]].tolist() == pytest.approx([3.149026, 0.246416], rel=2e-3)
    assert "jump" in (tmp_path / "results/options/fidelity_table.md").read_text()
