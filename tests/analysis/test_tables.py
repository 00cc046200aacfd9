import subprocess

import pandas as pd
import pytest

import qnute
from qnute.analysis.study_data import StudyData
from qnute.analysis.tables import short_view, write_tables
from qnute.jobs.collect import collect_study
from qnute.jobs.plan import Plan
from qnute.study.questions import Questions
from tests.support import PAPER, ROOT, require_programs, stored_study, study

NAMES = ["=1+2", r"[50%] & $x_1^{2}$ \input #~", "<b>a|b</b>", "Café 期权"]


def tables(folder, asked=()):
    write_tables(StudyData(folder, Questions(table=list(asked))))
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


ORNSTEIN = ROOT / "examples/plugin/ornstein.py"
SPRING = {"problem": "ornstein_uhlenbeck", "qubits": 4, "steps": 2, "time": 1}


def test_a_plugins_column_is_averaged_over_seeds_in_every_table(tmp_path):
    config = {"backend": "shots", "seed": [0, 1, 2], "stiffness": [0.5, 2], **SPRING}
    folder = stored_study(tmp_path, plugins=[str(ORNSTEIN)], **config)
    table, markdown = tables(folder)
    latex = (folder / "fidelity_table.tex").read_text()
    positions = qnute.load(folder).runs.groupby("stiffness")["mean_position"]
    assert (positions.std() > 1e-4).all()
    assert table["mean_position"].tolist() == pytest.approx(positions.mean().tolist(), rel=1e-12)
    assert r"| mean\_position | note |" in markdown
    assert r"& mean\_position & note" in latex
    for mean in positions.mean():
        assert f"| {mean:.6g} |" in markdown
        assert f"& ${mean:.6g}$ &" in latex


@pytest.mark.parametrize(
    ("name", "in_csv", "in_markdown", "in_latex"),
    [
        ("=a|b, 5%", "'=a|b, 5%", r"=a\|b, 5%", r"=a\textbar{}b, 5\%"),
        ("seeds", *["seeds (plug-in)"] * 2, "seeds (plug{-}in)"),
    ],
)
def test_the_name_of_a_plugins_column_stays_text_and_takes_no_others_place(
    tmp_path, name, in_csv, in_markdown, in_latex
):
    plugin = tmp_path / "renamed.py"
    plugin.write_text(ORNSTEIN.read_text().replace("mean_position", name))
    folder = stored_study(tmp_path, plugins=[str(plugin)], backend="shots", seed=[0, 1], **SPRING)
    table, markdown = tables(folder)
    assert table[in_csv].tolist() == pytest.approx([qnute.load(folder).runs[name].mean()])
    assert table["seeds"].tolist() == [2]
    assert f"| {in_markdown} | note |" in markdown
    assert f"& {in_latex} & note" in (folder / "fidelity_table.tex").read_text()


def test_neither_built_in_columns_nor_an_unused_plugin_widen_the_table(tmp_path):
    config = {"method": "staircase", "qubits": 3, "steps": 2}
    table, markdown = tables(stored_study(tmp_path, plugins=[str(ORNSTEIN)], **config))
    assert table.columns[-1] == "written_by"
    assert "| grid error | note |" in markdown


BOOK = "name,option,strike,maturity\na,call,70,1\nb,put,90,2\nc,straddle,80,0.5\nd,put,60,3\n"


@pytest.mark.parametrize(("keep", "labels"), [(["name"], list("abcd")), ([], [2, 3, 4, 5])])
def test_unrelated_contracts_lead_with_their_labels_and_price(tmp_path, keep, labels):
    sheet = BOOK if keep else "\n".join(line.partition(",")[2] for line in BOOK.splitlines())
    (tmp_path / "book.csv").write_text(sheet)
    config = {"cases": str(tmp_path / "book.csv"), "keep": keep, "spot": 75, "n": 3, "steps": 1}
    folder, plan = stored_study(tmp_path, **config), Plan(study(**config), tmp_path / "runs")
    plain, _ = tables(folder)
    collect_study(folder / plan.stamp, plan.stamps, plan.study.cases)
    (table, markdown), first = tables(folder), [*keep, "row"][0]
    assert table.columns[:2].tolist() == [first, "price"]
    assert table[first].tolist() == labels
    assert table["price"].tolist() == pytest.approx(qnute.load(folder).runs["price"].tolist())
    assert table[plain.columns].equals(plain)
    assert f"| {first} | price |" in markdown
    assert f"\n{first} & price &" in (folder / "fidelity_table.tex").read_text()
    assert short_view(StudyData(folder), 2).split()[:2] == [first, "price"]


def test_a_study_chooses_its_columns(tmp_path):
    config = {"backend": "shots", "seed": [0, 1, 2], "stiffness": [0.5, 2], **SPRING}
    folder = stored_study(tmp_path, plugins=[str(ORNSTEIN)], **config)
    asked = ["total_shots", "method", "mean_position"]
    table, markdown = tables(folder, asked)
    assert table.columns.tolist()[:6] == [
        *("stiffness", "total_shots", "total_shots_seed_std"),
        *("method", "mean_position", "mean_position_seed_std"),
    ]
    assert {"classical_help", "warnings"} < set(table.columns)
    assert "price_error" not in table
    by_row = qnute.load(folder).runs.groupby("stiffness")["mean_position"]
    assert table["mean_position"].tolist() == pytest.approx(by_row.mean().tolist())
    assert table["mean_position_seed_std"].tolist() == pytest.approx(by_row.std().tolist())
    assert r"| stiffness | total\_shots | method | mean\_position | note |" in markdown
    assert f"| {by_row.mean()[2]:.6g} ± {by_row.std()[2]:.2g} |" in markdown
    assert "Classical help" in markdown
    heading = short_view(StudyData(folder, Questions(table=asked)), 1).splitlines()[0]
    assert heading.split() == ["stiffness", *asked, "note"]


def test_any_column_can_be_asked_for(tmp_path):
    folder = stored_study(tmp_path, qubits=2, steps=1, backend="shots", seed=[0, 1], K=[70, 80])
    runs = qnute.load(folder).runs
    table, _ = tables(folder, runs.columns)
    assert [name for name in table if name in runs] == runs.columns.tolist()
    assert table["seed"].tolist() == ["0 1"] * 2
    assert table["price"].isna().all()
