"""What a release has fixed for good. Add to these; never change what is here."""

import inspect
import shutil
from dataclasses import fields

import pandas as pd
import pytest

import qnute
from qnute import plugins
from qnute.analysis.study_data import StudyData
from qnute.analysis.tables import write_tables
from qnute.registry import PARAMETERS
from qnute.run.run import Run
from qnute.store.schemas import SCHEMAS
from qnute.study.keys import key_name
from qnute.study.loading import load_study
from qnute.study.settings import SETTINGS
from tests.support import PAPER, ROOT, collect, spec_of

FORMAT_1 = ROOT / "tests/data/format_1"
FORMAT_2 = ROOT / "tests/data/format_2"

DEFAULTS = {
    **{"problem": "black_scholes", "option": "call", "strike": 75, "strike_low": 50},
    **{"strike_high": 100, "cash": 1, "rate": 0.04, "volatility": 0.2, "dividend_yield": 0},
    **{"diffusion": 0.01, "drift": 0, "decay": 0, "boundary": "dirichlet", "maturity": 3},
    **{"steps": 500, "qubits": 6, "grid": "log", "smoothing": True, "method": "joint"},
    **{"stepper": "auto", "rescale": "norm", "readout": "signed", "pick": "random", "seed": 0},
    **{"backend": "statevector", "shots": 10_000, "circuit": "compressed", "mitigation": True},
    **{"runs_per_job": None, "session": False},
    **dict.fromkeys(["spot", "rate_curve", "volatility_curve", "dividend_curve", "operator"]),
    **dict.fromkeys(["initial", "domain_size", "x_min", "x_max", "regularisation", "device"]),
    **dict.fromkeys(["max_rotations", "store_every", "qpu_budget", "account"]),
    **{"rebate": 0, "elasticity": 1, "volatility_2": 0.2, "dividend_yield_2": 0, "correlation": 0},
    **{"variance": 0.04, "mean_reversion": 1.5, "long_variance": 0.04, "vol_of_variance": 0.3},
    **{"dimensions": 1, "source": 0, "drift_y": 0, "layers": 12, "estimator": "auto"},
    **{"study": "study", "recompute": "outdated"},
    **dict.fromkeys(["barrier", "barrier_type", "volatility_surface", "spot_2", "boundary_y"]),
    **dict.fromkeys(["diffusion_table", "drift_table", "decay_table", "source_table"]),
    **dict.fromkeys(["y_min", "y_max", "walls", "least_gain"]),
    **{"basis": "grid", "grading": 1},
}
ALIASES = {
    **{"K": "strike", "r": "rate", "sigma": "volatility", "σ": "volatility", "n": "qubits"},
    **{"q": "dividend_yield", "T": "maturity", "time": "maturity", "N_T": "steps"},
    **{"D": "domain_size", "x_0": "x_min", "x_N": "x_max"},
    **dict.fromkeys(["regularization", "delta", "δ"], "regularisation"),
    **{"rho": "correlation", "ρ": "correlation", "v0": "variance", "kappa": "mean_reversion"},
    **{"κ": "mean_reversion", "xi": "vol_of_variance", "ξ": "vol_of_variance"},
}


def test_public_names():
    errors = {"AccuracyWarning", "DivergedError", "InputError", "QnuteError", "StoreError"}
    others = {"EvolutionResult", "Quote", "Results", "evolve", "load", "price", "__version__"}
    assert {name for name in qnute.__all__ if getattr(qnute, name)} == errors | others
    greeks = ["price", "delta", "gamma", "theta"]
    assert [item.name for item in fields(qnute.Quote)] == greeks + [
        f"exact_{name}" for name in greeks
    ]
    evolved = {"times", "states", "norms", "expectations", "residuals", "rotations"}
    assert {item.name for item in fields(qnute.EvolutionResult)} >= evolved
    assert list(inspect.signature(qnute.evolve).parameters)[:4] == [
        "generator",
        "initial",
        "time",
        "steps",
    ]
    assert list(inspect.signature(qnute.price).parameters)[:4] == [
        "option",
        "spot",
        "contracts",
        "curves",
    ]


def test_names_for_plugins():
    kinds = {"Backend", "Method", "Problem", "Stepper"}
    assert set(plugins.__all__) >= kinds | {"Move", "Parameter", "Piece", "Resources"}
    assert set(plugins.__all__) >= {"OneAsset", "Leg", "Stencil"}


def test_keys_defaults_and_aliases():
    assert {name: (PARAMETERS | SETTINGS)[name].default for name in DEFAULTS} == DEFAULTS
    assert {alias: key_name(alias) for alias in ALIASES} == ALIASES


@pytest.mark.parametrize(
    ("config", "run_id"),
    [
        ({}, "09fc50f100a86c2c"),
        (PAPER | {"option": "put", "qubits": 5, "domain_size": 2}, "6f5f54e1bc992613"),
        (
            {"backend": "ibm", "device": "ibm_fez", "qubits": 2, "seed": 3, "qpu_budget": 9},
            "7c8853116b7d0d50",
        ),
    ],
)
def test_run_ids(config, run_id):
    assert spec_of(**config).run_id == run_id


def test_a_study_of_format_1_opens_whole_and_means_the_same():
    results, specs = qnute.load(FORMAT_1 / "study"), load_study([FORMAT_1 / "study.yaml"]).runs
    assert results.runs["run_id"].tolist() == list(specs)
    assert results.runs["status"].tolist() == ["ok", "ok", "diverged"]
    assert (len(results.fidelities), len(results.prices), len(results.solution)) == (11, 44, 4)
    for name in ("runs", *SCHEMAS):
        stored = pd.read_parquet(FORMAT_1 / f"study/{name}.parquet")
        assert set(stored) <= set(getattr(results, name))
    first = results.runs.iloc[0]
    assert Run(specs[first["run_id"]]).finish().summary["price"] == pytest.approx(first["price"])


def test_a_study_of_format_2_opens_whole_and_means_the_same():
    results, specs = qnute.load(FORMAT_2 / "study"), load_study([FORMAT_2 / "study.yaml"]).runs
    assert results.runs["run_id"].tolist() == results.cases["run_id"].tolist() == list(specs)
    assert results.runs["status"].tolist() == [*["ok"] * 4, "diverged"]
    assert results.cases["ticker"].tolist() == ["0700", "0700", "pair", "plate", "runaway"]
    assert (len(results.fidelities), len(results.prices), len(results.solution)) == (13, 90, 52)
    for name in ("runs", *SCHEMAS):
        stored = pd.read_parquet(FORMAT_2 / f"study/{name}.parquet").dropna(axis=1, how="all")
        assert set(stored) <= set(getattr(results, name))
    for row in results.runs.iloc[[0, 2]].itertuples():
        assert Run(specs[row.run_id]).finish().summary["price"] == pytest.approx(row.price)


@pytest.mark.parametrize("release", [FORMAT_1, FORMAT_2], ids=["format 1", "format 2"])
def test_stored_runs_can_be_gathered_again(tmp_path, release):
    stored = qnute.load(release / "study")
    shutil.copytree(release / "runs", tmp_path / "runs")
    collect([tmp_path / "runs" / run_id for run_id in stored.runs["run_id"]], tmp_path / "again")
    for name in ("runs", "fidelities", "prices", "solution"):
        old = getattr(stored, name)
        assert getattr(qnute.load(tmp_path / "again"), name)[old.columns].equals(old)
    write_tables(StudyData(tmp_path / "again"))
    assert "diverged" in (tmp_path / "again/fidelity_table.md").read_text()
