import json
import sys

import pandas as pd
import pytest

import qnute
from tests.support import ROOT
from tests.workflow.harness import NO_FIGURES, execute, jobs_in, snakemake_command

QNUTE = [sys.executable, "-m", "qnute"]


@pytest.mark.slow
def test_the_papers_study_its_report_and_a_second_run_that_does_nothing(tmp_path):
    assert jobs_in(execute(snakemake_command("--directory", tmp_path), ROOT))["simulate_run"] == 66
    folder = tmp_path / "results/paper"
    table = pd.read_csv(folder / "fidelity_table.csv")
    assert (table["status"] == "ok").sum() == 66
    assert table["published_fidelity_mean"].count() == 22
    assert len(qnute.load(folder).fidelities) == 66 * 501
    assert len(list(folder.glob("figures/*"))) == 8
    assert "Nothing to be done" in execute([*QNUTE, "run"], tmp_path)
    execute(snakemake_command("--report", "report.html"), tmp_path)
    report = (tmp_path / "report.html").read_text()
    for words in (
        "Vertical lines mark",
        "paper (66 runs)",
        "qubits: 2, 3, 4, 5, 6",
        "runs: do not trust",
    ):
        assert words in report


@pytest.mark.slow
def test_the_reports_first_page_shows_a_users_words_as_they_are(tmp_path):
    name = "*a* `b <i>c_ |d| .. include:: absent"
    study = {"problem": "operator", "operator": name, "operators": {name: {"Z": -1}}, "steps": 2}
    (tmp_path / "mine.yaml").write_text(json.dumps(study))
    execute([*QNUTE, "run", "mine.yaml"], tmp_path)
    said = execute([*QNUTE, "run", "mine.yaml", "--report", "report.html"], tmp_path)
    report = (tmp_path / "report.html").read_text()
    assert "WARNING" not in said
    assert "System Message" not in report
    assert r"uniform\noperator: *a* `b &lt;i&gt;c_ |d| .. include:: absent\n" in report


def test_qnute_run_reads_files_and_values_that_snakemake_cannot(tmp_path):
    path = tmp_path / "try #2: it's" / "café.yaml"
    path.parent.mkdir()
    path.write_text("qubits: 2\r\nsteps: 5\r\nT: 2\r\npathvars: {results: out}", encoding="utf-16")
    overrides = ["--config", "n=[2, 3]", "r=1%", "study=1.10"]
    execute([*QNUTE, "run", "--configfiles", path, *overrides, *NO_FIGURES], tmp_path)
    runs = qnute.load(tmp_path / "out/1.10").runs
    columns = runs[["qubits", "rate", "maturity", "method"]]
    assert columns.to_numpy().tolist() == [[2, 0.01, 2, "joint"], [3, 0.01, 2, "joint"]]
    assert "2 stored" in execute([*QNUTE, "plan", path, *overrides], tmp_path)
    elsewhere = ["pathvars={results: other}", "--dry-run"]
    assert "other/1.10/" in execute([*QNUTE, "run", path, *overrides, *elsewhere], tmp_path)
    assert "comes first" in execute([*QNUTE, "run", "--cores", "1", path], tmp_path, succeeds=False)


def test_as_a_module_with_its_own_config_and_results_folder(tmp_path):
    (tmp_path / "Snakefile").write_text(
        f"""
module qnute:
    snakefile: {str(ROOT / "workflow/Snakefile")!r}
    config: config["mine"]
    pathvars:
        results="elsewhere"

use rule * from qnute as qnute_*
"""
    )
    (tmp_path / "outer.yaml").write_text(
        "unrelated: 1\nmine: {study: inner, n: [2, 3], steps: 5, runs_per_job: 2}"
    )
    command = snakemake_command(
        "--omit-from", "qnute_draw_figure", "--configfile", "outer.yaml", root=tmp_path
    )
    execute(command, tmp_path)
    assert qnute.load(tmp_path / "elsewhere/inner").runs["qubits"].tolist() == [2, 3]
    assert "Nothing to be done" in execute(command, tmp_path)
