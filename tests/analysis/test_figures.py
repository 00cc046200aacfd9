import numpy as np
import pytest

import qnute
from qnute.analysis.catalog import FIGURES, figures_for
from qnute.analysis.figures import DRAWERS, draw_figure
from qnute.analysis.figures.arrangement import arrange
from qnute.analysis.figures.sweeps import fitted_order
from qnute.analysis.study_data import StudyData
from tests.support import ROOT, stored_study, study

OPERATORS = {"operators": {"h": {"XX": 1, "ZI": "1j"}, "huge": {"II": 1e4}}}
STUDIES = {
    "one run": {"qubits": 3},
    "seeds": {
        "qubits": 2,
        "backend": ["statevector", "shots"],
        "shots": [100, 1000],
        "seed": [0, 1],
    },
    "locality": {"qubits": 3, "domain_size": [1, 2, 3], "method": ["split", "joint"]},
    "some axes do not apply": {
        "option": ["call", "bull"],
        "K": [70, 80],
        "delta": [None, 0.1],
        "n": 2,
    },
    "many values": {"qubits": 2, "strike": list(range(60, 100))},
    "mixed problems": {
        "cases": [
            {"problem": ["black_scholes", "pde"], "n": [2, 3, 4]},
            {"problem": "operator", "operator": "h"},
        ],
        **OPERATORS,
    },
    "all diverged": {
        "problem": "operator",
        "operator": "huge",
        "max_rotations": [1, 2],
        **OPERATORS,
    },
    "odd names": {
        "option": r"$\broken{$",
        "contracts": {r"$\broken{$": [{"type": "put", "strike": 9}]},
    },
}


@pytest.mark.parametrize("config", STUDIES.values(), ids=STUDIES)
def test_every_figure_of_any_study_is_drawn(tmp_path, config):
    config = config | {"steps": 4}
    data = StudyData(stored_study(tmp_path, **config))
    for name in figures_for(study(**config).runs.values()):
        draw_figure(data, name)
        assert b"qnute format 2" in (data.folder / f"figures/{name}.png").read_bytes()
        assert (data.folder / f"figures/{name}.pdf").read_bytes().startswith(b"%PDF")


@pytest.fixture(scope="module")
def wide(tmp_path_factory):
    config = {"option": ["call", "put"], "n": [2, 3], "sigma": [0.1, 0.3], "r": [0, 0.01, 0.02]}
    return StudyData(stored_study(tmp_path_factory.mktemp("wide"), steps=3, **config))


@pytest.mark.parametrize("x", [None, "qubits", "rate"])
def test_no_two_runs_share_a_point(wide, x):
    arrangement = arrange(wide.runs, wide.axes, x=x)
    assert len(arrangement.runs) == 24
    for panel in arrangement.panels.values():
        for runs in panel.values():
            assert len({run.get(x) for run in runs}) == len(runs)


def test_what_does_not_fit_is_declared(wide, monkeypatch):
    monkeypatch.setattr("qnute.analysis.figures.arrangement.MOST_PANELS", 2)
    notes = arrange(wide.runs, wide.axes, share=False).notes
    assert notes[-1] == "Only 2 of 8 panels are shown; the table has every run."


def test_the_plotted_points_are_the_stored_numbers(wide):
    canvas, runs = DRAWERS["price_error"](wide), qnute.load(wide.folder).runs
    marked = [line for axes in canvas.figure.axes for line in axes.lines if line.get_marker()]
    plotted = np.concatenate([line.get_ydata() for line in marked])
    np.testing.assert_allclose(np.sort(plotted), np.sort(runs["algorithm_error"].clip(lower=1e-16)))


def test_the_fitted_order():
    assert fitted_order(
        [{"qubits": n, "price_error": 3 / 4**n} for n in (3, 4, 6)]
    ) == pytest.approx(2)


def test_every_figure_has_a_drawer_and_a_caption():
    captions = (ROOT / "workflow/report/figure.rst").read_text()
    assert set(FIGURES) == set(DRAWERS) == {name for name in FIGURES if f'"{name}":' in captions}


def test_unrelated_cases_get_a_panel_each_and_stand_at_their_own_values(tmp_path):
    cases = [{"strike": 60 + at, "sigma": 0.1 + at / 50, "T": 1 + at % 3} for at in range(12)]
    data = StudyData(stored_study(tmp_path, qubits=2, steps=2, cases=cases))
    assert len(arrange(data.runs, data.axes, share=False).runs) == 12
    panels = DRAWERS["fidelity"](data).figure.axes
    assert [axes.lines[0].get_xdata()[0] for axes in panels] == list(range(60, 72))


@pytest.mark.parametrize("config", [{"strike": [1, 5000]}, {"x_max": [150, 900]}])
def test_the_closed_form_spans_every_curve(tmp_path, config):
    data = StudyData(stored_study(tmp_path, qubits=7, steps=2, **config))
    [axes] = DRAWERS["prices"](data).figure.axes
    drawn = np.concatenate([line.get_xdata() for line in axes.lines if line.get_color() == "black"])
    x = qnute.load(data.folder).prices["x"]
    assert (drawn.min(), drawn.max()) == (x.min(), x.max())


def test_every_figure_shows_classical_help_where_it_differs(tmp_path):
    config = {"n": 2, "steps": 2, "backend": "shots", "circuit": ["compressed", "cumulative"]}
    data = StudyData(stored_study(tmp_path, shots=[100, 1000], **config))
    for name in figures_for(study(shots=[100, 1000], **config).runs.values()):
        canvas = DRAWERS[name](data)
        words = " ".join([*canvas.panels, *canvas._legend])
        assert "classical help: none" in words
        assert "classical help: preparation" in words
