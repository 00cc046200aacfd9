import subprocess

import pandas as pd
import pytest

import qnute
from qnute.analysis.study_data import StudyData
from qnute.analysis.tables import write_tables
from tests.support import PAPER, require_programs, stored_study

NAMES = ["=1+2", r"[50%] & $x_1^{2}$ \input #~", "<b>a|b</b>", "Café 期权"]


def tables(folder):
    write_tables(StudyData(folder))
    return pd.read_csv(folder / "fidelity_table.csv"), (folder / "fidelity_table.md").read_text()


def test_published_values_stand_only_beside_the_papers_runs(tmp_path):
    config = {"option": ["put", "bull"], "qubits": 3, "domain_size": 2, "volatility": [0.2, 0.3]}
    table, markdown = tables(stored_study(tmp_path, **config, **PAPER))
    assert table["published_fidelity_mean"].fillna(0).tolist() == [0.982, 0, 0, 0]
    assert "| Put | 0.2 | 3 | 2 | 0.9982508 | 1.51e-03 | 0.982 | 1.20e-02 |" in markdown


def test_only_seeds_are_averaged(tmp_path):
    config = {"backend": ["shots", "statevector"], "shots": [100, 1000], "seed": [0, 1, 2]}
    folder = stored_study(tmp_path, qubits=2, steps=5, **config)
    table, markdown = tables(folder)
    errors = qnute.load(folder).runs.groupby("shots")["price_error"]
    assert table["seeds"].tolist() == [3, 3, 1]
    assert table["price_error"][:2].tolist() == pytest.approx(errors.mean().tolist())
    assert table["price_error_seed_std"][:2].tolist() == pytest.approx(errors.std().tolist())
    assert " ± " in markdown


@pytest.fixture
def oddly_named(tmp_path):
    contracts = {name: [{"type": "call", "strike": 70}] for name in NAMES}
    config = {"qubits": 2, "steps": 2, "backend": "shots", "seed": [0, 1]}
    return stored_study(tmp_path, option=NAMES, contracts=contracts, **config)


def test_names_stay_text(oddly_named):
    table, markdown = tables(oddly_named)
    assert table["option"].tolist() == ["'=1+2", *NAMES[1:]]
    assert r"&lt;b&gt;a\|b&lt;/b&gt;" in markdown


def test_the_latex_compiles(oddly_named):
    require_programs("pdflatex")
    tables(oddly_named)
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "fidelity_table.tex"]
    done = subprocess.run(command, cwd=oddly_named, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout


def test_classical_help_gets_a_column_where_it_differs_and_a_sentence_where_it_is_shared(tmp_path):
    config = {"qubits": 2, "steps": 2}
    table, markdown = tables(
        stored_study(tmp_path, stepper=["first_order", "exponential"], **config)
    )
    assert table["classical_help"].tolist() == ["none", "propagator"]
    assert "| exponential | propagator |" in markdown
    assert "a classical computer held the state" in tables(stored_study(tmp_path, **config))[1]


def test_a_time_between_two_dates_is_printed_in_days(tmp_path):
    folder = stored_study(tmp_path, qubits=2, steps=1, maturity=[182 / 365, 0.5, 1 / 3])
    write_tables(StudyData(folder))
    lines = (folder / "fidelity_table.md").read_text().splitlines()
    cells = {cell.strip() for line in lines for cell in line.split("|")}
    assert {"182 days", "0.5", "0.3333333333333333"} <= cells


@pytest.mark.parametrize(("problem", "said"), [("black_scholes", False), ("heston", True)])
def test_the_caption_says_when_errors_leave_out_the_grid(tmp_path, problem, said):
    folder = stored_study(tmp_path, problem=problem, qubits=4, steps=1)
    write_tables(StudyData(folder))
    assert ("leave out the grid's own error" in (folder / "fidelity_table.md").read_text()) == said
