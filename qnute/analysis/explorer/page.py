"""Putting the library, the page's own files and a study's data into one HTML file."""

import base64
import hashlib
import html
import json
from collections import defaultdict
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

from plotly.offline import get_plotlyjs

from qnute.analysis.explorer.columns import columns_of
from qnute.analysis.explorer.curves import Curves
from qnute.analysis.study_data import Row, how_judged, shared_help
from qnute.errors import InputError, StoreError
from qnute.provenance import provenance_in_words
from qnute.store.atomic import write_text
from qnute.store.parquet import open_table
from qnute.store.results import Results

_SCRIPTS = ("data.js", "filters.js", "overview.js", "table.js", "run.js", "main.js")


def write_page(folder: Path) -> Path:
    data = json.dumps(_study(folder), allow_nan=False, separators=(",", ":"))
    library, script = get_plotlyjs(), "\n".join(map(_own_file, _SCRIPTS))
    page = Template(_own_file("page.html")).substitute(
        title=html.escape(folder.resolve().name),
        provenance=html.escape(provenance_in_words()),
        style=_own_file("page.css"),
        # Without a <, no label can end the element that holds the data.
        data=data.replace("<", r"\u003c"),
        library=library,
        script=script,
        allowed_scripts=" ".join(map(_hash_source, (library, script))),
    )
    path = folder / "explore.html"
    write_text(path, page)
    return path


def _study(folder: Path) -> dict[str, Any]:
    results, remedy = Results(folder), f"Delete {folder / 'runs.parquet'} and run the study again."
    with open_table(folder / "runs.parquet", remedy) as (file, notes):
        table = file.read()
    used = [name for name in table.schema.names if table[name].null_count < len(table)]
    # An older format lacks some columns, and they read as missing.
    runs: list[Row] = [defaultdict(lambda: None, row) for row in table.select(used).to_pylist()]
    curves = Curves(folder, runs, remedy)
    for run in runs:
        if run["status"] == "ok" and not {"last", "fidelity"} <= curves.of[run["run_id"]].keys():
            raise StoreError(f"{folder} lacks the steps of run {run['run_id']}. {remedy}")
    cases = results.cases if notes.get("sheet") else None
    return {
        "columns": columns_of(runs, table.schema.names, results.axes, cases),
        "runs": {run["run_id"]: _remarks(run) | curves.of[run["run_id"]] for run in runs},
        "arrays": list(curves.arrays),
        "thinnedTo": curves.most_points if curves.is_thinned else None,
    }


def _remarks(run: Row) -> dict[str, Any]:
    judged = ""
    with suppress(InputError):  # its problem is a plug-in's
        judged = how_judged([run])
    return {
        "help": shared_help([run]),
        "judged": judged,
        "cause": run["cause"],
        "warnings": (run["warnings"] or "").splitlines(),
        "axes": json.loads(run["axes"] or "[]"),
    }


def _own_file(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _hash_source(script: str) -> str:
    """The browser runs only the scripts that the page's security policy names in this way."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
