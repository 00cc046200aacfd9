import os
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from qnute.bundle import PAPER_STUDY, PAPER_TABLE
from qnute.cli import main
from qnute.study.loading import load_study
from tests.support import PAPER, ROOT, stored_study

SMALL = {"study": "small", "option": ["call", "put"], "qubits": 3, "steps": 4, "spot": 80}
STALE = "config/paper_results.csv is stale; if the change is meant, run `make keep-paper`"


@pytest.fixture
def compare(capsys):
    def command(*arguments):
        code = main(["compare", *map(str, arguments)])
        return code, "".join(capsys.readouterr())

    return command


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    return stored_study(tmp_path_factory.mktemp("small"), **SMALL)


@pytest.fixture(scope="module")
def kept(small):
    assert main(["compare", str(small), "--keep", str(small / "kept.csv")]) == 0
    return small / "kept.csv"


@pytest.fixture(scope="module")
def collapsing(tmp_path_factory):
    """One of the paper's runs, whose norm grows 50 million times."""
    return stored_study(tmp_path_factory.mktemp("paper"), qubits=5, domain_size=4, **PAPER)


@pytest.fixture
def edited(tmp_path):
    """A copy with one table changed, and saved by pandas as a user would."""

    def copy(folder, table, change):
        target = shutil.copytree(folder, tmp_path / "copy", dirs_exist_ok=True)
        change(pd.read_parquet(folder / f"{table}.parquet")).to_parquet(target / f"{table}.parquet")
        return target

    return copy


def cell(row, column, change):
    def edit(frame):
        frame.loc[row, column] = change(frame.loc[row, column])
        return frame

    return edit


def test_a_rerun_passes_whatever_its_times(compare, small, kept, tmp_path):
    rerun = stored_study(tmp_path, **SMALL)
    for other in (small, kept):
        code, text = compare(rerun, other, "--tolerance", 0)
        assert code == 0
        assert "Reproduced: 2 of 2 common runs agree" in text


@pytest.mark.parametrize(
    ("table", "row", "column", "place"),
    [
        ("runs", 1, "price", "runs: price is"),
        ("prices", 59, "price", "prices: price at step 2, x "),
        ("prices", 79, "grid_price", "prices: grid_price at step 4, x "),
        ("fidelities", 8, "fidelity", "fidelities: fidelity at step 3 is"),
    ],
)
def test_one_changed_number_fails_and_is_named(  # noqa: PLR0917
    compare, small, kept, edited, table, row, column, place
):
    copy = edited(small, table, cell(row, column, lambda value: value + 1e-4))
    code, text = compare(small, copy)
    differing = text.partition("Runs that differ:")[2]
    assert code == 1
    assert place in differing
    assert "option: put" in differing
    assert "option: call" not in differing
    code, text = compare(copy, kept)
    assert code == 1
    assert f"{column} is" in text.partition("Runs that differ:")[2]


def test_the_tolerance_is_a_share_of_the_number(compare, small, edited):
    copy = edited(small, "fidelities", cell(2, "norm", lambda norm: norm * 1.001))
    assert compare(small, copy, "--tolerance", "0.11%")[0] == 0
    assert compare(small, copy, "--ignore", "norm")[0] == 0
    code, text = compare(small, "--tolerance", 9e-4, copy)
    assert code == 1
    assert "a gap of 1.0e-03" in text


@pytest.mark.parametrize(
    ("table", "change", "words", "even_on_both_sides"),
    [
        ("runs", cell(0, "status", lambda _: "diverged"), "ok in A and diverged in B", False),
        ("runs", cell(0, "status", lambda _: "failed"), "ok in A and failed in B", True),
        ("runs", cell(0, "price_error", lambda _: None), "price_error is missing in B", True),
        ("runs", cell(0, "strike", lambda _: 76), "strike is 75 in A and 76 in B", False),
        ("runs", lambda runs: runs.drop(columns="price"), "price is missing in B", False),
        ("prices", cell(3, "price", lambda _: np.nan), "missing or NaN in B", True),
        ("prices", lambda rows: rows[1:], "40 rows in A and 39 in B", False),
        ("prices", lambda rows: rows[40:], "its rows are missing in B", True),
        ("prices", lambda rows: rows.assign(x=2 * rows.x), "prices: x at step", False),
    ],
)
def test_what_is_lost_never_agrees(  # noqa: PLR0917
    compare, small, kept, edited, table, change, words, even_on_both_sides
):
    copy = edited(small, table, change)
    code, text = compare(small, copy)
    assert code == 1
    assert words in text
    assert compare(copy, kept)[0] == 1
    assert compare(copy, copy)[0] == even_on_both_sides


def test_the_order_of_rows_and_the_wording_of_warnings_do_not_matter(compare, small, edited):
    assert compare(small, edited(small, "prices", lambda rows: rows[::-1]))[0] == 0
    code, text = compare(small, edited(small, "runs", cell(0, "warnings", lambda _: "other")))
    assert code == 0
    assert "text that differs: warnings" in text


def test_runs_on_one_side_fail_and_are_paired(compare, small, tmp_path):
    cases = [
        {"option": "bull", "qubits": 2, "rate": 0.01},
        {"option": "put", "volatility": 0.3},
        {"option": "call"},
    ]
    other = stored_study(tmp_path, cases=cases, qubits=3, steps=4, spot=80)
    code, text = compare(small, other)
    twins, _, alone = text.partition("near twin:")[2].partition("Runs only in B:")
    assert code == 1
    assert "option: put" in twins
    assert "volatility: 0.2 in A, 0.3 in B" in twins
    assert "option: bull" in alone
    assert "1 only in A; 2 only in B" in text
    assert compare(small, other, "--common")[0] == 0
    code, text = compare(small, "--common")
    assert code == 1
    assert "no run is on both sides" in text


def test_a_plugins_columns_are_compared_without_it(compare, small, edited, tmp_path):
    def with_own_columns(runs):
        runs.insert(1, "damping", 0.5)
        return runs.assign(leak=[0.25, 0.5])

    first = edited(small, "runs", with_own_columns).rename(tmp_path / "first")
    code, text = compare(first, edited(first, "runs", cell(1, "leak", lambda _: 0.75)))
    assert code == 1
    assert "leak is 0.5 in A and 0.75 in B" in text


def test_an_older_release_is_reproduced_and_what_it_lacks_is_said(compare, tmp_path):
    old = ROOT / "tests/data/format_1/study"
    curves = {"rising": {0: "1%", 1: "5%"}}
    legs = [{"type": "call", "strike": 90}, {"type": "put", "strike": 60, "weight": -1}]
    case = {"option": "risk_reversal", "qubits": 3, "spot": 80, "rate_curve": "rising"}
    new = stored_study(
        tmp_path, steps=4, store_every=2, curves=curves, contracts={"risk_reversal": legs}, **case
    )
    code, text = compare(old, new, "--common")
    assert code == 0, text
    assert "format: 1 in A, 2 in B" in text
    assert "columns that A lacks: spot_error" in text


@pytest.mark.parametrize("version", [1, 2])
def test_released_results_agree_with_their_kept_table(compare, tmp_path, version):
    folder, table = ROOT / f"tests/data/format_{version}/study", tmp_path / "kept.csv"
    assert compare(folder, "--keep", table)[0] == 0
    table.write_bytes(b"\xef\xbb\xbf" + table.read_bytes().replace(b"\n", b"\r\n"))
    assert compare(table, folder)[0] == 0


@pytest.mark.slow
def test_steps_without_exercise_agree_only_with_their_like(compare, edited, tmp_path):
    terms = {"option": "put", "exercise": "bermudan", "exercises_per_year": 1}
    folder = stored_study(tmp_path, qubits=4, steps=6, **terms)
    found = pd.read_parquet(folder / "fidelities.parquet").exercise_below
    assert 0 < found.count() < len(found)
    assert compare(folder, edited(folder, "fidelities", lambda rows: rows))[0] == 0
    lost = cell(found.idxmax(), "exercise_below", lambda _: np.nan)
    assert compare(folder, edited(folder, "fidelities", lost))[0] == 1


def test_unusable_input_is_told_from_a_failure(compare, small, kept, tmp_path):
    cut = shutil.copytree(small, tmp_path / "cut")
    (cut / "prices.parquet").write_bytes((small / "prices.parquet").read_bytes()[:-99])
    (tmp_path / "half.csv").write_bytes(kept.read_bytes()[:-99])
    (sheet := tmp_path / "sheet.csv").write_text("option,strike\ncall,75\n")
    for arguments, words in [
        ((small, tmp_path / "nothing"), "runs.parquet is missing"),
        ((small, cut), "prices.parquet is damaged"),
        ((small, small / "runs.parquet"), "folder of a study"),
        ((small, tmp_path / "half.csv"), "not a whole table"),
        ((kept, kept), "Both sides are kept tables"),
        ((small, "--keep", sheet), "not a whole table"),
    ]:
        code, text = compare(*arguments)
        assert code == 2
        assert words in text
    assert sheet.read_text() == "option,strike\ncall,75\n"
    with pytest.raises(SystemExit, match="2"):
        compare(small, small, "--tolerance", "nan")


@pytest.mark.slow
def test_a_run_that_magnifies_rounding_is_allowed_only_that(compare, collapsing, edited):
    last = 501 * 32 - 5

    def verdict(table, row, column, share):
        copy = edited(collapsing, table, cell(row, column, lambda value: value * (1 + share)))
        return compare(collapsing, copy)

    code, text = verdict("prices", last, "price", 1e-6)
    assert code == 0
    assert "option: call, qubits: 5" in text.partition("magnify rounding")[2].splitlines()[1]
    assert verdict("prices", last, "price", 1e-4)[0] == 1
    assert verdict("prices", 2 * 32 - 5, "price", 1e-7)[0] == 1  # before the collapse
    assert verdict("fidelities", 500, "fidelity", 1e-6)[0] == 1
    early = edited(collapsing, "prices", cell(40, "price", lambda price: price + 1e-4))
    assert compare(early, "--common")[0] == 1


def test_the_kept_table_is_the_papers_study(compare, collapsing):
    assert set(pd.read_csv(PAPER_TABLE, skiprows=1).run_id) == set(load_study([PAPER_STUDY]).runs)
    code, text = compare(collapsing, "--common")
    assert code == 0, STALE
    assert "lacks" not in text, STALE


@pytest.mark.slow
def test_the_paper_is_reproduced_with_other_kernels(compare, tmp_path):
    program = (
        "import pathlib, sys, yaml; from tests.support import stored_study; "
        "stored_study(pathlib.Path(sys.argv[1]), **yaml.safe_load(open(sys.argv[2])))"
    )
    environment = os.environ | {"OPENBLAS_CORETYPE": "Nehalem"}
    command = [sys.executable, "-c", program, tmp_path, PAPER_STUDY]
    subprocess.run(command, cwd=ROOT, env=environment, check=True)
    code, text = compare(tmp_path / "paper")
    assert code == 0, f"{STALE}\n{text}"
    assert "66 of 66" in text
