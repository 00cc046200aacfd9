import pandas as pd
import pytest

from qnute.analysis.published import published_fidelity
from qnute.bundle import PAPER_STUDY
from qnute.study.loading import load_study
from tests.support import PAPER, ROOT, run, spec_of

INDEPENDENT = pd.read_csv(ROOT / "tests/data/split_fidelities.csv", comment="#")


def test_the_papers_study_is_its_66_runs():
    runs = load_study([PAPER_STUDY]).runs
    assert len(runs) == 66
    for row in INDEPENDENT.itertuples():
        assert spec_of(option=row.option, n=row.qubits, D=row.domain_size, **PAPER).run_id in runs


@pytest.mark.parametrize(
    "row", list(INDEPENDENT.itertuples()), ids=lambda row: "-".join(map(str, row[1:4]))
)
def test_fidelities_match_the_independent_and_the_published_ones(row):
    result = run(option=row.option, qubits=row.qubits, domain_size=row.domain_size, **PAPER)
    summary = result.summary
    assert summary["fidelity_mean"] == pytest.approx(row.fidelity_mean, abs=1e-6)
    assert summary["fidelity_std"] == pytest.approx(row.fidelity_std, rel=0.002)
    if row.qubits == row.domain_size and row.option != "straddle":
        mean, deviation = published_fidelity(vars(result.spec.parameters))
        assert round(summary["fidelity_mean"], 3) == mean
        assert summary["fidelity_std"] == pytest.approx(deviation, rel=0.02)
        assert row.qubits < 6 or summary["price_error"] < 0.15
