"""The manual's examples run, and its links and column names are real."""

import re
import shlex

import pytest
import yaml
from PIL import Image

from qnute.analysis.catalog import figures_for
from qnute.cli import main
from qnute.registry import PARAMETERS
from qnute.store.schemas import SCHEMAS, runs_schema
from qnute.study.loading import load_study, read_config
from tests.support import ROOT, stored_study
from tools import gallery

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def examples(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.stem)
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for language, text in examples(page):
        if language == "python":
            exec(text, {})
        elif language == "yaml":
            named = re.match(r"# (\S+\.yaml)", text)
            path = tmp_path / (named[1] if named else "example.yaml")
            path.write_text(text)
            study = load_study([path])
            assert study.warnings == []
            if not any(spec.on_hardware for spec in study.runs.values()):
                stored_study(tmp_path / "results", **{"study": path.stem} | read_config([path]))
        for line in re.findall(r"^qnute ((?:price|plan) .*)", text, re.MULTILINE):
            assert main(shlex.split(line, comments=True)) == 0


@every_page
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings
            ]


def test_every_column_is_explained():
    explained = set(re.findall(r"`(\w+)`", (ROOT / "docs/results.md").read_text()))
    assert {name for schema in (runs_schema(), *SCHEMAS.values()) for name in schema.names} - set(
        PARAMETERS
    ) <= explained


@pytest.mark.parametrize("study", gallery.STUDIES)
def test_every_shipped_study_is_in_the_gallery(study):
    command = "qnute run" if study == "paper" else f"qnute run {study}"
    sections = (ROOT / "docs/gallery.md").read_text().split("\n## ")
    [section] = [text for text in sections if f"\n{command}\n" in text]
    [picture] = re.findall(r"\(figures/(.+)\)", section)
    owner, figure = gallery.chosen_figures()[picture]
    assert owner == study
    assert figure in figures_for(load_study([gallery.STUDIES[study]]))


def test_the_pictures_are_those_shown_and_are_small():
    sizes = {path.name: path.stat().st_size for path in gallery.PICTURES.iterdir()}
    assert sizes.keys() == gallery.chosen_figures().keys()
    assert max(sizes.values()) < gallery.MOST_BYTES


def test_a_copied_figure_is_reduced(tmp_path):
    Image.new("RGBA", (3000, 1500), "white").save(tmp_path / "large.png")
    gallery.copy_reduced(tmp_path / "large.png", tmp_path / "small.png")
    with Image.open(tmp_path / "small.png") as small:
        assert (small.size, small.mode) == ((1000, 500), "P")


def test_the_citation_points_to_the_paper():
    paper = yaml.safe_load((ROOT / "CITATION.cff").read_text())["preferred-citation"]
    assert paper["url"] in (ROOT / "README.md").read_text()
