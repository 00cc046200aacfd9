"""The manual's examples run, and its links and column names are real."""

import re
import shlex

import pytest

from qnute.cli import main
from qnute.registry import PARAMETERS
from qnute.store.columns import SCHEMAS, runs_schema
from qnute.study.loading import load_study, read_config
from tests.support import ROOT, stored_study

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
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]+)#?([^)]*)\)", page.read_text()):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_every_column_is_explained():
    explained = set(re.findall(r"`(\w+)`", (ROOT / "docs/results.md").read_text()))
    assert {name for schema in (runs_schema(), *SCHEMAS.values()) for name in schema.names} - set(
        PARAMETERS
    ) <= explained
