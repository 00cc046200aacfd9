import re
import zlib

import numpy as np
import pytest
from matplotlib import rc_context
from matplotlib.image import imread

import qnute
from qnute.analysis.catalog import FIGURES, figures_for
from qnute.analysis.figures import DRAWERS, draw_figure
from qnute.analysis.figures.arrangement import Arrangement, arrange, with_free_axes
from qnute.analysis.figures.canvas import Canvas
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
    "unrelated and diverged": {
        "cases": [{"K": 70 + at, "T": 1 + at % 3} for at in range(5)]
        + [{"problem": "operator", "operator": "huge", "qubits": 2}],
        **OPERATORS,
    },
    "odd names": {
        "option": r"$\broken{$",
        "contracts": {r"$\broken{$": [{"type": "put", "strike": 9}]},
    },
}


@pytest.mark.usefixtures("drafts")
@pytest.mark.parametrize("config", STUDIES.values(), ids=STUDIES)
def test_every_figure_of_any_study_is_drawn(tmp_path, config):
    config = config | {"steps": 4}
    data = StudyData(stored_study(tmp_path, **config))
    for name in figures_for(study(**config)):
        draw_figure(data, name)
        assert b"qnute format 2" in (data.folder / f"figures/{name}.png").read_bytes()
        assert (data.folder / f"figures/{name}.pdf").read_bytes().startswith(b"%PDF")


def test_a_figure_is_fit_for_print(tmp_path):
    data = StudyData(stored_study(tmp_path, qubits=2, steps=1))
    draw_figure(data, "prices")
    assert imread(data.folder / "figures/prices.png").shape[1] == 4.8 * 200
    pdf = (data.folder / "figures/prices.pdf").read_bytes()
    assert b"/Type3" not in pdf
    streams = re.findall(rb"/Length1 .*?stream\n(.*?)\nendstream", pdf, re.DOTALL)
    fonts = b"".join(map(zlib.decompress, streams))
    assert b"glyf" in fonts
    assert b"GPOS" not in fonts


@pytest.mark.usefixtures("drafts")
def test_a_users_matplotlibrc_changes_no_figure(tmp_path):
    data = StudyData(stored_study(tmp_path, qubits=2, steps=1))
    pictures = []
    for theirs in ({}, {"axes.facecolor": "black", "axes.grid": True, "savefig.bbox": "tight"}):
        with rc_context(theirs):
            draw_figure(data, "prices")
        pictures.append((data.folder / "figures/prices.png").read_bytes())
    assert pictures[0] == pictures[1]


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


def test_what_does_not_fit_is_declared(wide):
    arrangement = arrange(wide, wide.runs, share=False, rows=4)
    assert len(arrangement.panels) == 4
    assert arrangement.notes[-1] == "Only 4 of 8 panels are shown."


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


def test_errors_by_row_stand_beside_their_own_rows(tmp_path):
    options = ["call", "put", "digital_call"]
    cases = [{"option": options[at % 3], "K": 60 + at, "T": 1 + at % 2} for at in range(6)]
    config = {"qubits": 2, "steps": 2, "spot": 70, "cases": cases}
    assert figures_for(study(**config)) == ["errors_by_row"]
    data = StudyData(stored_study(tmp_path, **config))
    runs, panels = qnute.load(data.folder).runs, DRAWERS["errors_by_row"](data).figure.axes
    for axes, column in zip(panels, ["spot_error", "price_error"], strict=True):
        np.testing.assert_allclose(axes.lines[0].get_xydata(), np.c_[runs[column], range(6)])
    names = [tick.get_text().removesuffix(" *") for tick in panels[0].get_yticklabels()]
    assert names[1:4] == ["2: Put", "3: Digital call", "4: Call"]


def test_too_many_rows_give_way_to_the_worst(tmp_path, monkeypatch):
    monkeypatch.setattr("qnute.analysis.figures.cases._MOST_ROWS", 2)
    cases = [{"K": strike, "T": 1 + at % 3} for at, strike in enumerate([10, 900, 20, 800, 30])]
    canvas = DRAWERS["errors_by_row"](StudyData(stored_study(tmp_path, n=2, steps=1, cases=cases)))
    assert [tick.get_text()[0] for tick in canvas.figure.axes[0].get_yticklabels()] == ["2", "4"]
    assert "Only the 2 of 5 rows with the largest errors are shown." in canvas.notes


def test_samples_are_scattered_against_each_parameter(tmp_path):
    config = {"samples": 16, "sigma": {"between": [0.1, 0.5]}, "K": {"between": [60, 90]}}
    config |= {"qubits": 2, "steps": 1}
    assert figures_for(study(**config)) == ["samples"]
    data = StudyData(stored_study(tmp_path, **config))
    runs, panels = qnute.load(data.folder).runs, DRAWERS["samples"](data).figure.axes
    for axes, name in zip(panels, ["strike", "volatility"], strict=True):
        assert axes.lines[0].get_linestyle() == "None"
        np.testing.assert_allclose(axes.lines[0].get_xydata(), runs[[name, "price_error"]])


def test_a_chain_has_a_line_of_prices_for_each_expiry(tmp_path):
    quotes = [(60, 1), (70, 1), (80, 1), (55, 2), (75, 2), (95, 2)]
    cases = [{"K": K, "T": T, "sigma": 0.3 - K * T / 1000} for K, T in quotes]
    data = StudyData(stored_study(tmp_path, qubits=3, steps=1, spot=75, cases=cases))
    view, notes = with_free_axes(data)
    canvas, runs = DRAWERS["prices"](view), qnute.load(data.folder).runs
    assert list(canvas._legend)[:2] == ["T = 1", "T = 2"]
    drawn = np.concatenate([line.get_xydata() for line in canvas.figure.axes[0].lines[:2]])
    np.testing.assert_allclose(drawn, runs[["strike", "price"]])
    assert notes == ["The runs also differ in σ."]


@pytest.mark.slow
@pytest.mark.filterwarnings("error::UserWarning")
def test_no_figure_outgrows_a_page(tmp_path):
    contracts = {f"{at} {'long name ' * 20}": [{"type": "put", "strike": 70}] for at in range(4)}
    config = {"option": list(contracts), "contracts": contracts, "spot": 70, "n": 2, "steps": 1}
    config |= {"sigma": [0.1, 0.2, 0.3], "r": [0, 0.01, 0.02], "q": [0, 0.01, 0.02]}
    data = StudyData(stored_study(tmp_path, **config))
    for name in ("fidelity_time", "greeks"):
        draw_figure(data, name)
        height, width, _ = imread(data.folder / f"figures/{name}.png").shape
        assert width <= 7.2 * 200
        assert height <= 9.5 * 200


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
        words = " ".join([*canvas.panels, *canvas.notes])
        for circuit, kind in [("compressed", "preparation"), ("cumulative", "reconstruction")]:
            assert (
                f"{kind} with {circuit}" in words or f"{circuit}, classical help: {kind}" in words
            )


def test_the_closed_form_is_drawn_between_the_grid_points_too(tmp_path):
    data = StudyData(stored_study(tmp_path, qubits=2, steps=2, **PAPER_GRID))
    [axes] = DRAWERS["prices"](data).figure.axes
    [curve] = (line for line in axes.lines if line.get_gid() == "reference")
    assert np.interp(75, *curve.get_data()) == pytest.approx(
        greeks([("call", 75, 1)], 75)[0], abs=1e-3
    )


def test_a_legend_names_what_tells_lines_apart_and_a_note_the_rest(tmp_path):
    cases = [{"backend": "statevector"}, {"backend": "aer", "device": "fake_manila", "shots": 200}]
    data = StudyData(stored_study(tmp_path, qubits=2, steps=1, time=0.1, cases=cases))
    write_tables(data)
    canvas = DRAWERS["fidelity_time"](data)
    assert list(canvas._legend) == ["statevector", "aer", "frozen state"]
    table = (data.folder / "fidelity_table.md").read_text().replace("\\_", "_")
    for text in [" ".join(canvas.notes), table]:
        assert all(word in text for word in ("fake_manila", "200", "first_order", "exponential"))


@pytest.mark.usefixtures("drafts")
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


@pytest.mark.filterwarnings("error::UserWarning")
def test_cost_says_that_a_panel_is_empty(tmp_path):
    cases = [{"option": "call", "backend": "shots", "shots": [100, 1000]}, {"option": "put"}]
    canvas = DRAWERS["cost"](StudyData(stored_study(tmp_path, qubits=2, steps=1, cases=cases)))
    canvas.save(tmp_path / "cost")
    assert [bool(axes.lines) for axes in canvas.figure.axes] == [True, False]
    assert "Runs without total shots are left out of that plot." in canvas.notes


def test_methods_with_settings_of_their_own_share_one_panel(tmp_path):
    cases = [{"method": ["split", "joint"], "steps": 4}, {"method": "staircase", "steps": 2}]
    data = StudyData(stored_study(tmp_path, qubits=2, cases=cases))
    [axes] = DRAWERS["fidelity"](with_free_axes(data)[0]).figure.axes
    assert [tick.get_text() for tick in axes.get_xticklabels()] == ["split", "joint", "staircase"]


def test_parameters_that_go_together_are_spelt_out_in_a_note(tmp_path):
    cases = [{"r": 0.01, "q": 0.01, "T": 1, "K": 70}, {"r": 0.02, "q": 0.03, "T": 2, "K": 80}]
    view, _ = with_free_axes(StudyData(stored_study(tmp_path, qubits=2, steps=1, cases=cases)))
    arrangement = arrange(view, view.runs)
    assert arrangement.series == ["K = 70", "K = 80"]
    assert "With K = 80: r = 0.02, q = 0.03, T = 2." in arrangement.notes[-1]


def test_no_line_is_known_only_by_a_parameter_that_it_lacks(tmp_path):
    cases = [{"device": "none"}, {"device": "fake_manila", "mitigation": [True, False]}]
    folder = stored_study(tmp_path, qubits=2, steps=1, backend="aer", shots=100, cases=cases)
    view, _ = with_free_axes(StudyData(folder))
    assert arrange(view, view.runs).series == [
        "device = none",
        "fake_manila, mitigation = true",
        "fake_manila, mitigation = false",
    ]


@pytest.mark.parametrize("middle", ["basis = spectral", "method = staircase", "scheme = linear"])
def test_a_crowded_title_that_can_fit_is_not_cut(middle):
    titles = [f"Call, {middle}, D = {size}00" for size in range(10, 34)]
    places = {title: divmod(at, 4) for at, title in enumerate(titles)}
    canvas = Canvas(Arrangement([], {}, [], places))
    for title, [axes] in canvas.panels.items():
        assert axes.get_title(loc="left").split()[1:] == title.split()
