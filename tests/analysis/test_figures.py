import numpy as np
import pytest

import qnute
from qnute.analysis.catalog import FIGURES, figures_for
from qnute.analysis.figures import DRAWERS, draw_figure
from qnute.analysis.figures.arrangement import arrange, with_free_axes
from qnute.analysis.figures.sweeps import fitted_order
from qnute.analysis.study_data import StudyData
from qnute.analysis.tables import write_tables
from tests.quantlib_oracle import greeks
from tests.support import PAPER_GRID, ROOT, stored_study, study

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
    "two axes": {"problem": "pde", "dimensions": [1, 2], "qubits": [4, 5]},
    "greeks": {
        "spot": [70, 80],
        "option": ["call", "put"],
        "method": ["joint", "variational"],
        "n": 2,
    },
    "costs that some methods lack": {
        "qubits": 3,
        "cases": [
            {"method": ["split", "staircase"], "D": 2, "backend": "shots"},
            {"method": "variational"},
        ],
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
    for name in figures_for(study(**config)):
        draw_figure(data, name)
        assert b"qnute format 2" in (data.folder / f"figures/{name}.png").read_bytes()
        assert (data.folder / f"figures/{name}.pdf").read_bytes().startswith(b"%PDF")


@pytest.fixture(scope="module")
def wide(tmp_path_factory):
    config = {"option": ["call", "put"], "n": [2, 3], "sigma": [0.1, 0.3], "r": [0, 0.01, 0.02]}
    return StudyData(stored_study(tmp_path_factory.mktemp("wide"), steps=3, **config))


@pytest.mark.parametrize("x", [None, "qubits", "rate"])
def test_no_two_runs_share_a_point(wide, x):
    arrangement = arrange(wide, wide.runs, x=x)
    assert len(arrangement.runs) == 24
    for panel in arrangement.panels.values():
        for runs in panel.values():
            assert len({run.get(x) for run in runs}) == len(runs)


def test_what_does_not_fit_is_declared(wide, monkeypatch):
    monkeypatch.setattr("qnute.analysis.figures.arrangement.MOST_PANELS", 2)
    notes = arrange(wide, wide.runs, share=False).notes
    assert notes[-1] == "Only 2 of 8 panels are shown; the table has every run."


def test_the_plotted_points_are_the_stored_numbers(wide):
    canvas, runs = DRAWERS["price_error"](wide), qnute.load(wide.folder).runs
    marked = [line for axes in canvas.figure.axes for line in axes.lines if line.get_marker()]
    plotted = np.concatenate([line.get_ydata() for line in marked])
    stored = np.append(runs["price_error"], runs["algorithm_error"].clip(lower=1e-16))
    np.testing.assert_allclose(np.sort(plotted), np.sort(stored))
    [top, _] = next(iter(canvas.panels.values()))
    assert top.get_ylabel() == "Largest price error"
    assert set(top.lines[0].get_ydata()) <= set(runs["price_error"])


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
    assert len(arrange(data, data.runs, share=False).runs) == 12
    panels = DRAWERS["fidelity"](data).figure.axes
    assert [axes.lines[0].get_xdata()[0] for axes in panels] == list(range(60, 72))


@pytest.mark.parametrize("config", [{"strike": [1, 5000]}, {"x_max": [150, 900]}])
def test_the_closed_form_spans_every_curve(tmp_path, config):
    data = StudyData(stored_study(tmp_path, qubits=7, steps=2, **config))
    [axes] = DRAWERS["prices"](data).figure.axes
    drawn = np.concatenate(
        [line.get_xdata() for line in axes.lines if line.get_gid() == "reference"]
    )
    x = qnute.load(data.folder).prices["x"]
    assert (drawn.min(), drawn.max()) == pytest.approx((x.min(), x.max()))


def test_every_figure_shows_classical_help_where_it_differs(tmp_path):
    config = {"n": 2, "steps": 2, "backend": "shots", "circuit": ["compressed", "cumulative"]}
    data = StudyData(stored_study(tmp_path, shots=[100, 1000], **config))
    for name in figures_for(study(shots=[100, 1000], **config)):
        canvas = DRAWERS[name](data)
        words = " ".join([*canvas.panels, *canvas._legend])
        assert "classical help: reconstruction" in words
        assert "classical help: preparation" in words


def test_the_closed_form_is_drawn_between_the_grid_points_too(tmp_path):
    data = StudyData(stored_study(tmp_path, qubits=2, steps=2, **PAPER_GRID))
    [axes] = DRAWERS["prices"](data).figure.axes
    [curve] = (line for line in axes.lines if line.get_gid() == "reference")
    assert np.interp(75, *curve.get_data()) == pytest.approx(
        greeks([("call", 75, 1)], 75)[0], abs=1e-3
    )


def test_whatever_differs_between_runs_is_in_their_labels(tmp_path):
    cases = [{"backend": "statevector"}, {"backend": "aer", "device": "fake_manila", "shots": 200}]
    data = StudyData(stored_study(tmp_path, qubits=2, steps=1, time=0.1, cases=cases))
    write_tables(data)
    texts = [" ".join(DRAWERS[name](data)._legend) for name in ("prices", "fidelity_time")]
    table = (data.folder / "fidelity_table.md").read_text().replace("\\_", "_")
    for text in [*texts, table]:
        assert all(word in text for word in ("fake_manila", "200", "first_order", "exponential"))


def test_rows_and_columns_follow_one_parameter_each_and_share_a_scale(wide):
    canvas = DRAWERS["fidelity_time"](wide)
    canvas.save(wide.folder / "figure")
    by_column = {}
    for title, [axes] in canvas.panels.items():
        by_column.setdefault(axes.get_subplotspec().colspan.start, set()).add(title.split(", ")[-1])
    assert len(by_column) > 1
    assert all(len(last_parts) == 1 for last_parts in by_column.values())
    assert len({axes.get_ylim() for axes in canvas.figure.axes}) == 1


def test_cost_leaves_out_what_the_sweep_does_not_change(tmp_path):
    data = StudyData(stored_study(tmp_path, qubits=2, steps=2, backend="shots", shots=[100, 1000]))
    assert [axes.get_xlabel() for axes in DRAWERS["cost"](data).figure.axes] == ["Total shots"]


def test_methods_with_settings_of_their_own_share_one_panel(tmp_path):
    cases = [{"method": ["split", "joint"], "steps": 4}, {"method": "staircase", "steps": 2}]
    data = StudyData(stored_study(tmp_path, qubits=2, cases=cases))
    [axes] = DRAWERS["fidelity"](with_free_axes(data)[0]).figure.axes
    assert [tick.get_text() for tick in axes.get_xticklabels()] == ["split", "joint", "staircase"]


def test_parameters_that_go_together_are_spelt_out_in_a_note(tmp_path):
    cases = [{"r": 0.01, "q": 0.01, "T": 1, "K": 70}, {"r": 0.02, "q": 0.03, "T": 2, "K": 80}]
    view, notes = with_free_axes(StudyData(stored_study(tmp_path, qubits=2, steps=1, cases=cases)))
    assert len(view.axes) == 1
    assert all(part in notes[1] for part in ("r = 0.02", "q = 0.03", "T = 2", "K = 80"))
