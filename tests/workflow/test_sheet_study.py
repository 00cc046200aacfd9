"""A sheet's labels reach cases.parquet and the tables, and never cause a run."""

import csv

import pytest

import qnute
from qnute.analysis.study_data import StudyData
from qnute.analysis.tables import short_view, write_tables
from qnute.errors import StoreError
from qnute.jobs.collect import collect_study
from qnute.jobs.ending import present_what_is_there
from qnute.jobs.plan import Plan
from tests.support import stored_study, study
from tests.workflow.harness import NO_FIGURES, jobs_in, run_study

SHEET = 'price,=a|b_c,strike\n007,"=1+{it\'s}\n50% & *",80\n008,,80\n'
KEYS = {"cases": "book.csv", "keep": ["price", "=a|b_c"], "qubits": 2, "steps": 2}


def test_editing_a_label_remakes_the_tables_and_no_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "book.csv").write_text(SHEET)
    stored_study(tmp_path / "results", study="mine", **KEYS)
    plan = Plan(study(study="mine", **KEYS), tmp_path / "results" / "runs")
    collect_study(plan.folder / plan.stamp, plan.stamps, plan.study.cases)
    write_tables(StudyData(plan.folder))
    (tmp_path / "book.csv").write_text(SHEET.replace("007", "0099"))
    jobs = jobs_in(run_study(tmp_path, str(KEYS), *NO_FIGURES))
    assert jobs == {"collect_results": 1, "write_table": 1}
    [run_id] = plan.runs
    cases = qnute.load(plan.folder).cases[["row", "price", "run_id"]]
    assert cases.to_numpy().tolist() == [[2, "0099", run_id], [4, "008", run_id]]
    assert "| 0099 |" in (plan.folder / "fidelity_table.md").read_text()


def test_labels_stay_text_even_when_every_job_has_died(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "book.csv").write_text(SHEET)
    plan = Plan(study(**KEYS), tmp_path / "results" / "runs")
    present_what_is_there(plan, [])
    with (plan.folder / "fidelity_table.csv").open(newline="") as file:
        assert [row[:2] for row in csv.reader(file)] == [
            ["price (sheet)", "'=a|b_c"],
            ["007", "'=1+{it's}\n50% & *"],
            ["008", ""],
        ]
    markdown, latex = ((plan.folder / f"fidelity_table.{end}").read_text() for end in ("md", "tex"))
    assert r"| price (sheet) | =a\|b\_c |" in markdown
    assert r"| 007 | =1+{it's} 50% &amp; \* |" in markdown
    assert r"price (sheet) & =a\textbar{}b\_c &" in latex
    assert r"007 & =1+\{it's\} 50\% \& {*} &" in latex
    assert short_view(StudyData(plan.folder), 5).splitlines()[1].startswith("007 ")


def test_a_study_without_a_sheet_says_so(tmp_path):
    stored_study(tmp_path, study="plain", qubits=2, steps=2)
    with pytest.raises(StoreError, match="its study has no sheet"):
        _ = qnute.load(tmp_path / "plain").cases
