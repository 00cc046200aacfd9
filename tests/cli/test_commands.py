import json
import subprocess
import sys

import numpy as np
import pytest
from qiskit import qasm3, qpy
from qiskit.quantum_info import Statevector

import qnute
from qnute.cli import main
from tests.quantlib_oracle import greeks
from tests.support import stored_study


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_price_as_json_and_as_a_table(capsys):
    words = [
        "price",
        "put",
        "--spot",
        "80",
        "--rate",
        "-1%",
        "--dividend-yield",
        "0.02",
        "--qubits",
        "7",
    ]
    assert main([*words, "--json"]) == 0
    quote = json.loads(capsys.readouterr().out)
    exact = greeks([("put", 75, 1)], 80, rate=-0.01, dividend_yield=0.02)
    assert [quote[name] for name in ("price", "delta", "gamma", "theta")] == pytest.approx(
        exact, rel=2e-3
    )
    assert main(words) == 0
    assert f"{quote['price']:.7g}" in capsys.readouterr().out


def test_price_shows_what_it_assumed_and_nothing_that_was_given(capsys):
    words = ["price", "put", "--spot", "80", "--rate", "0.04", "--steps", "5"]
    assert main([*words, "--json"]) == 0
    assumed = json.loads(capsys.readouterr().out)["assumed"]
    assert {"strike": 75, "volatility": 0.2, "maturity": 3}.items() <= assumed.items()
    assert not {"option", "spot", "rate", "steps", "strike_low", "shots"} & assumed.keys()
    assert main(words) == 0
    assert "volatility=0.2" in capsys.readouterr().out


def test_price_takes_definitions_from_a_file(tmp_path, capsys):
    (tmp_path / "book.yaml").write_text(
        "spot: 1\ncontracts: {two: [{type: call, strike: 75, weight: 2}]}"
    )
    assert main(["price", "two", "--file", "book.yaml", "--spot", "75", "--json"]) == 0
    exact = greeks([("call", 75, 2)], 75)[0]
    assert json.loads(capsys.readouterr().out)["price"] == pytest.approx(exact, abs=0.05)


def test_plan_tells_stored_runs_from_new_ones(tmp_path, capsys):
    stored_study(tmp_path / "results", qubits=2, steps=4, backend="shots")
    (tmp_path / "mine.yaml").write_text("qubits: 2\nsteps: 4\nbackend: shots")
    assert main(["plan", "mine.yaml", "--config", "n=[2, 3]"]) == 0
    header, first, second, *rest = capsys.readouterr().out.splitlines()
    rows = [dict(zip(header.split(), row.split(), strict=True)) for row in (first, second)]
    assert [row["stored"] for row in rows] == ["yes", "no"]
    assert (rows[0]["total_shots"], rows[0]["qpu_seconds"]) == ("200,000", "80")
    assert "Study mine: 2 runs, 1 stored" in rest[-1]


def test_plan_gives_no_time_on_a_device_to_a_run_without_shots(capsys):
    assert main(["plan", "--config", "qubits=2", "D=2", "option=call"]) == 0
    header, row, *_ = map(str.split, capsys.readouterr().out.splitlines())
    assert row[header.index("qpu_seconds")] == "-"


def test_plan_does_not_build_a_huge_pool(capsys):
    assert main(["plan", "convergence", "--config", "qubits=14", "option=put", "grid=log"]) == 0
    assert capsys.readouterr().out.splitlines()[1].split()[3:8] == [*"????", "-"]


@pytest.mark.parametrize(
    "config",
    [
        {"domain_size": 2, "max_rotations": 4},
        {"backend": "shots"},
        {"backend": "shots", "circuit": "cumulative"},
    ],
)
def test_an_exported_circuit_prepares_the_runs_last_state(tmp_path, capsys, config):
    results = qnute.load(stored_study(tmp_path / "results", qubits=3, steps=4, **config))
    run_id, exact = results.runs["run_id"][0], results.prices["exact_price"].to_numpy()[-8:]
    assert main(["circuit", run_id[:6]]) == main(["circuit", run_id, "-o", "out.qpy"]) == 0
    with open("out.qpy", "rb") as file:
        circuits = [qasm3.loads(capsys.readouterr().out), *qpy.load(file)]
    for circuit in circuits:
        overlap = abs(Statevector(circuit).data @ exact) / np.linalg.norm(exact)
        assert overlap == pytest.approx(results.fidelities["ideal_fidelity"].iloc[-1], abs=1e-12)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["price"], "spot: is missing"),
        (["price", "--spot", "80", "--volatility", "20"], "write 20% or 0.2"),
        (["plan", "nowhere.yaml"], "nowhere.yaml: was not found"),
        (["plan", "."], "cannot be read"),
        (["plan", "--config", "qubits"], "KEY=VALUE"),
        (["plan", "--config", "steps=3", "N_T=4"], "given twice"),
        (["price", "call", "--option", "put"], "given twice"),
        (["circuit", "abc", "-o", "."], "is a folder"),
        (["circuit", "../x"], "matches 0 runs"),
        (["circuit", "abc", "--format", "qpy"], "--output"),
    ],
)
def test_faults_are_one_message(capsys, words, message):
    assert main(words) == 1
    assert message in capsys.readouterr().err


def test_help_imports_no_library():
    command = [sys.executable, "-X", "importtime", "-m", "qnute", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "circuit" in done.stdout
    assert "numpy" not in done.stderr


@pytest.mark.parametrize(
    "words",
    [
        "call --barrier 70 --barrier-type down_in --rebate 1 --qubits 8",
        "put --elasticity 0.5 --qubits 8",
        "spread_call --problem two_assets --spot-2 70 --strike 5 --qubits 12 --method staircase",
        "call --problem heston --correlation -0.7 --qubits 12 --method staircase",
    ],
)
def test_every_priced_problem_can_be_priced(capsys, words):
    command = ["price", *words.split(), "--spot", "80", "--steps", "5"]
    assert main([*command, "--json"]) == 0
    quote = json.loads(capsys.readouterr().out)
    assert quote["price"] == pytest.approx(quote["exact_price"], rel=5e-3)
    assert ("delta_2" in quote) == ("two_assets" in words)
    assert main(command) == 0
    assert f"{quote['price']:#.7g}" in capsys.readouterr().out
