"""`qnute explore`: the data in its page, and the page in a real browser."""

import base64
import csv
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from selenium import webdriver
from selenium.webdriver.support.select import Select

import qnute
from qnute.analysis.explorer import curves
from qnute.cli import main
from qnute.jobs.simulate import simulate
from qnute.registry import REGISTRY
from qnute.store.collect import write_study
from qnute.store.failures import Failure
from qnute.store.runs import failed_run, read_run
from tests.support import ROOT, require_programs, stored_study, study

MARKUP = ["</script><img src=x>", "<b>&amp;</b> %{x} $a$", "0700", "<!--<script>"]
HEADING = "<i>desk</i>"


def explored(folder):
    assert main(["explore", str(folder)]) == 0
    text = (folder / "explore.html").read_text(encoding="utf-8")
    page = json.loads(text.partition('id="study">')[2].partition("<")[0])
    page["columns"] = {column["name"]: column for column in page["columns"]}
    return page


def curve(page, run_id, group, name):
    return np.frombuffer(base64.b64decode(page["arrays"][page["runs"][run_id][group][name]]))


def fixture(tmp_path, version):
    return shutil.copytree(ROOT / f"tests/data/format_{version}/study", tmp_path / "study")


def assert_errors_are_the_stored_ones(page, folder):
    results = qnute.load(folder)
    runs = results.runs
    assert page["runs"].keys() == set(runs["run_id"])
    for run in runs[runs["status"] == "ok"].itertuples():
        last = curve(page, run.run_id, "error", "grid")[-1]
        stored, is_weighted = run.algorithm_error, run.problem in ("heston", "two_assets")
        if is_weighted:
            rows = results.prices.query("run_id == @run.run_id and step == @run.steps")
            stored = (rows.price - rows.grid_price).abs().max()
        assert last == pytest.approx(stored, rel=1e-9, abs=1e-14)
        assert page["runs"][run.run_id].get("isWeighted", False) == is_weighted
        assert ("exact" in page["runs"][run.run_id]["error"]) == np.isfinite(run.grid_error)


@pytest.mark.parametrize("version", [1, 2])
def test_released_formats_keep_their_errors_and_their_diverged_run(tmp_path, version):
    folder = fixture(tmp_path, version)
    page = explored(folder)
    assert_errors_are_the_stored_ones(page, folder)
    last = {name: column["values"][-1] for name, column in page["columns"].items()}
    assert (last["status"], last["price_error"]) == ("diverged", None)
    assert last["classical_help"] == {1: "not recorded", 2: "propagator"}[version]
    roles = [page["columns"][name]["role"] for name in ("qubits", "steps", "seconds")]
    assert roles == ["swept", "shared", "result"]


@pytest.mark.slow
def test_a_plug_ins_columns_need_no_plug_in(tmp_path):
    with REGISTRY.including():
        plugin = {"plugins": [str(ROOT / "examples/plugin/ornstein.py")], "stiffness": [0.5, 2]}
        folder = stored_study(tmp_path, **plugin, problem="ornstein_uhlenbeck", qubits=3, steps=2)
    assert ("problem", "ornstein_uhlenbeck") not in REGISTRY.components
    page = explored(folder)
    assert page["columns"]["stiffness"]["role"] == "swept"
    assert page["columns"]["mean_position"]["values"] == list(qnute.load(folder).runs.mean_position)


def test_thinning_keeps_the_ends_and_the_largest_error(tmp_path, monkeypatch):
    monkeypatch.setattr(curves, "_POINTS_OF_ALL_RUNS", 16)
    folder = stored_study(
        tmp_path, option="butterfly", qubits=6, steps=20, method="staircase", domain_size=2
    )
    page, results = explored(folder), qnute.load(folder)
    [run] = results.runs.itertuples()
    x, ours, exact = (curve(page, run.run_id, "last", name) for name in ("x", "qnute", "exact"))
    assert page["thinnedTo"] == 16 >= len(x)
    assert (x[0], x[-1]) == (results.prices.x.min(), results.prices.x.max())
    assert np.abs(ours - exact).max() == pytest.approx(run.price_error)
    assert curve(page, run.run_id, "fidelity", "step")[[0, -1]].tolist() == [0, 20]


def test_two_axes_are_cut_on_the_line_nearest_the_spot(tmp_path):
    folder = fixture(tmp_path, 2)
    page, results = explored(folder), qnute.load(folder)
    [run] = results.runs.query("problem == 'two_assets'").itertuples()
    rows = results.prices.query("run_id == @run.run_id and step == 2")
    line = rows[rows.y == min(rows.y, key=lambda y: abs(y - run.spot_2))]
    assert curve(page, run.run_id, "last", "qnute").tolist() == line.price.tolist()
    truth = rows.exact_price.fillna(rows.grid_price)
    assert curve(page, run.run_id, "map", "gap").tolist() == (rows.price - truth).tolist()


def test_missing_results_are_named_and_no_page_is_written(tmp_path, capsys):
    folder = fixture(tmp_path, 2)
    (folder / "prices.parquet").unlink()
    for given, message in [(tmp_path, "Give the folder of a study"), (folder, "lacks the steps")]:
        assert main(["explore", str(given)]) == 1
        assert message in capsys.readouterr().err
    assert not list(tmp_path.rglob("*.html"))


@pytest.mark.slow
@pytest.mark.parametrize(
    "config",
    [
        {"problem": "basket", "option": "basket_put", "assets": 2, "spot": 100},
        {"problem": "heston", "qubits": 6, "method": "staircase", "domain_size": 2},
        {"problem": "pde", "dimensions": [1, 2], "qubits": 4, "domain_size": 2},
        {"basis": "spectral", "qubits": 3, "domain_size": 2},
        {"exercise": "american", "option": "put", "qubits": 4, "domain_size": 2},
        {"problem": "operator", "operator": "mixing", "rescale": ["norm", "ground_state"]},
        {"problem": "operator", "operator": "turning", "stepper": "first_order"},
    ],
    ids=lambda config: "-".join(map(str, list(config.values())[:2])),
)
def test_every_problems_errors_by_step_end_at_its_stored_error(tmp_path, config):
    operators = {"mixing": {"XY": 1, "ZI": 0.5}, "turning": {"XI": "1j", "ZZ": 0.5}}
    own = {"operators": operators} if "operator" in config else {}
    folder = stored_study(tmp_path, steps=4, **own, **config)
    assert_errors_are_the_stored_ones(explored(folder), folder)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    require_programs("chromium", "chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync disable-dev-shm-usage window-size=1500,1000"
    flags += " no-sandbox" * (os.geteuid() == 0)  # Chromium will not start as root without it
    for flag in (*flags.split(), f"user-data-dir={tmp_path_factory.mktemp('profile')}"):
        options.add_argument(f"--{flag}")
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    # Given a driver, Selenium does not go looking for one online.
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver


class Page:
    def __init__(self, browser, folder):
        explored(folder)
        self.browser, self.address = browser, (folder / "explore.html").as_uri()
        browser.get("about:blank")
        browser.get_log("performance")  # that of the browser's own first page
        browser.get(self.address)

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def texts(self, selector):
        return [each.get_property("textContent") for each in self.all(selector)]

    def choose(self, menu, name):
        Select(self.all(f"#{menu}")[0]).select_by_visible_text(name)

    def plotted(self, plot, part="data"):
        return self.browser.execute_script(f"return document.getElementById('{plot}').{part}")

    def point_at(self, index):
        point = self.all("#overview .scatterlayer .point")[index]
        # Plotly drops a hover that comes within 50 ms of the last, for a while.
        return webdriver.ActionChains(self.browser).move_to_element(point).pause(0.3)

    def assert_offline_and_without_errors(self):
        events = [json.loads(item["message"]) for item in self.browser.get_log("performance")]
        requests = [each["message"]["params"].get("request") for each in events]
        addresses = {request["url"] for request in requests if request}
        assert {url for url in addresses if not url.startswith("data:")} == {self.address}
        assert self.browser.get_log("browser") == []
        buttons = [each.get_attribute("data-title") for each in self.all("#overview .modebar-btn")]
        assert "Zoom" in buttons
        assert not [title for title in buttons if "share" in title.lower() or "Cloud" in title]


def sheet_study(folder: Path):
    """Two runs that finish, one that diverges and one that fails, under labels full of markup."""
    rows = [["black_scholes", "", 3], ["black_scholes", "", 4], ["operator", "runaway", 2]]
    with (folder / "sheet.csv").open("w", newline="") as file:
        cases = zip(MARKUP, [*rows, ["black_scholes", "", 5]], strict=True)
        heading = [HEADING, "problem", "operator", "qubits"]
        csv.writer(file).writerows([heading, *([label, *row] for label, row in cases)])
    operators = {"runaway": {"II": 500, "XY": 1}}
    planned = study(cases=str(folder / "sheet.csv"), keep=[HEADING], steps=2, operators=operators)
    *computed, last = planned.runs.values()
    for spec in computed:
        simulate(folder / "runs", spec)
    runs = [read_run(folder / "runs" / spec.run_id) for spec in computed]
    runs.append(failed_run(Failure(last.to_json(), "killed by <b>the queue</b>")))
    ids = zip(MARKUP, planned.runs, strict=True)
    labels = [(number, [label], [run_id]) for number, (label, run_id) in enumerate(ids, start=2)]
    write_study(runs, folder / "study", {"headings": [HEADING], "rows": labels})
    return folder / "study"


@pytest.fixture(scope="module")
def sheet(tmp_path_factory):
    return sheet_study(tmp_path_factory.mktemp("sheet"))


@pytest.mark.slow
def test_a_user_plots_filters_and_opens_runs(browser, sheet):
    page, results = Page(browser, sheet), qnute.load(sheet)
    assert "4 runs, 1 diverged, 1 failed" in page.texts("#summary")[0]
    assert {"qubits", "classical_help"} <= set(page.texts("#table th"))
    assert "steps" not in page.texts("#table th, #filters legend, #x option")

    page.choose("x", "qubits")
    finished, unfinished = page.plotted("overview")
    assert (finished["x"], finished["y"]) == ([3, 4], results.runs.price_error[:2].tolist())
    assert (unfinished["x"], unfinished["yaxis"]) == ([2, 5], "y2")
    scale = page.plotted("overview", "layout.yaxis.type")
    page.all("#y-log")[0].click()
    assert {scale, page.plotted("overview", "layout.yaxis.type")} == {"linear", "log"}

    page.point_at(1).click().perform()
    run = results.runs.iloc[1]
    rows = results.prices.query("run_id == @run.run_id and step == 2")
    assert page.texts("#run-title") == [f"Run {run.run_id}: ok"]
    assert page.all("#overview .point.chosen") == page.all("#overview .scatterlayer .point")[1:2]
    assert {trace["name"]: trace["y"] for trace in page.plotted("last")} == {
        "QNUTE": rows.price.tolist(),
        "grid's solution": rows.grid_price.tolist(),
        "closed form": rows.exact_price.tolist(),
    }
    assert page.plotted("error")[1]["y"][-1] == pytest.approx(run.price_error)
    assert page.texts(".warning") == run.warnings.splitlines() != []
    assert run.classical_help in page.texts("#run dd")

    page.all("#table tbody tr")[1].click()
    assert "killed by <b>the queue</b>" in page.texts("#run p")
    assert not page.all("#run .plot")

    # No error is in a range that holds 0 just because it is missing.
    page.all("summary")[0].click()
    page.all("[aria-label='price_error to']")[0].send_keys("1e9\n")
    assert page.texts("#table tbody td:first-child") == ["ok", "ok"]
    page.all("#reset")[0].click()
    page.all("#filters input")[0].click()
    assert page.texts("#table tbody td:first-child") == ["diverged", "failed"]
    page.assert_offline_and_without_errors()


@pytest.mark.slow
def test_labels_stay_text_on_the_page_and_in_its_charts(browser, sheet):
    page = Page(browser, sheet)
    for menu, name in {"x": HEADING, "y": "qubits", "colour": HEADING}.items():
        page.choose(menu, name)
    for place in (".xtick text", ".legendtext", "#table td", "#filters label"):
        assert set(MARKUP) <= set(page.texts(place))
    assert page.texts(".xtitle, .legendtitletext") == [HEADING] * 2
    for index, label in enumerate(MARKUP):
        page.point_at(index).perform()
        assert f"{HEADING}: {label}" in page.texts("#overview .hovertext .line")
        page.point_at(index).click().pause(0.4).perform()  # or two clicks would make a double one
        assert label in page.texts("#run dd")
    assert not page.all("img, b, i")
    page.assert_offline_and_without_errors()


@pytest.mark.slow
@pytest.mark.parametrize("version", [1, 2])
def test_every_run_of_a_released_format_opens(browser, tmp_path, version):
    folder = fixture(tmp_path, version)
    page, opened = Page(browser, folder), []
    for index in range(len(page.all("#table tbody tr"))):
        page.all("#table tbody td:first-child")[index].click()
        assert page.all("#last .scatterlayer .point")
        opened += page.texts("#run-title")
    runs = qnute.load(folder).runs
    assert sorted(opened) == sorted("Run " + runs.run_id + ": " + runs.status)
    page.assert_offline_and_without_errors()
