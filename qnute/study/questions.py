"""What a study asks of its results: a target, a table and figures. None is part of a run's id."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from qnute.declarations import Parameter
from qnute.errors import InputError
from qnute.inputs.values import convert
from qnute.inputs.words import plain_word, shorten
from qnute.registry import PARAMETERS
from qnute.registry.common_results import POINT_COLUMNS, STEP_COLUMNS, run_columns
from qnute.run.spec import RunSpec
from qnute.study.faults import Faults

FILE = ".questions.json"  # in the study's folder, for the jobs that answer them
# The tables with several rows a run, in the order in which a figure's columns are looked for.
CURVES = {"fidelities": STEP_COLUMNS, **POINT_COLUMNS}
_FIGURE_NAME = re.compile(r"\w[\w-]{0,59}")
_SCALE = Parameter("scale", None, kind=str, choices=("log", "linear"))
_MOST_FIGURES, _MOST_ROWS = 50, 4


@dataclass(frozen=True, kw_only=True)
class Target:
    limits: dict[str, float]  # a fidelity must reach its limit, and anything else stay within it
    cost: str
    against: str
    for_each: list[str]


@dataclass(frozen=True, kw_only=True)
class FigureRequest:
    table: str  # "runs", or one of `CURVES`
    x: str
    y: list[str]
    lines: list[str]
    panels: list[str]
    x_scale: str | None
    y_scale: str | None


@dataclass(frozen=True)
class Questions:
    table: list[str] = field(default_factory=list)  # names of columns of runs.parquet
    target: Target | None = None
    figures: dict[str, FigureRequest] = field(default_factory=dict)

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def stored_in(cls, folder: Path) -> "Questions":
        """There are none in a folder that lacks the file."""
        try:
            asked = json.loads((folder / FILE).read_bytes())
        except (OSError, ValueError):
            return cls()
        figures = {name: FigureRequest(**each) for name, each in asked["figures"].items()}
        return cls(asked["table"], asked["target"] and Target(**asked["target"]), figures)


def read_questions(config: Mapping[str, Any], runs: Sequence[RunSpec], faults: Faults) -> Questions:
    table, target, figures = [], None, {}
    for name in _listed(config.get("table")):
        with faults.collecting("table: "):
            table.append(_column(name, run_columns()))
    if config.get("target"):
        with faults.collecting("target: "):
            target = _target(config["target"], runs)
    labels = dict.fromkeys(map(str, _listed(config.get("keep"))), str)
    with faults.collecting("figures: "):
        requests = _mapping(config.get("figures") or {}, "{gates: {x: qubits, y: two_qubit_gates}}")
        if len(requests) > _MOST_FIGURES:
            raise InputError(f"there are {len(requests)}; give at most {_MOST_FIGURES}.")
        for name, request in requests.items():
            with faults.collecting(f"figures: {shorten(name)}: "):
                figures[_figure_name(name)] = _figure(request, labels | run_columns())
    return Questions(list(dict.fromkeys(table)), target, figures)


def _target(content: object, runs: Sequence[RunSpec]) -> Target:
    written = _mapping(content, "{price_error: 0.75, cost: total_shots, against: qubits}")
    written = {plain_word(name): value for name, value in written.items()}
    numbers, keys = _numeric(run_columns()), {name: key.kind for name, key in PARAMETERS.items()}
    is_sampled = any(spec.parameters.parts["backend"].is_sampled for spec in runs)
    cost = _column(written.pop("cost", "total_shots" if is_sampled else "two_qubit_gates"), numbers)
    against = _column(written.pop("against", "qubits"), _numeric(keys), "numeric parameter")
    for_each = [_column(name, keys, "parameter") for name in _listed(written.pop("for_each", []))]
    results = {name: kind for name, kind in numbers.items() if name not in keys}
    results |= dict.fromkeys(("cost", "against", "for_each"), str)  # so that a slip gets a hint
    limits = {_column(name, results): _limit(name, limit) for name, limit in written.items()}
    if not limits:
        raise InputError("names no error. Give one with its limit, such as price_error: 0.75.")
    names = [*limits, cost, against, *for_each]
    for name in names:
        if names.count(name) > 1 or name == "seed":
            raise InputError(f"{name} cannot have that part. Give each column one, and seed none.")
        if name in keys and runs and not any(name in spec.applicable for spec in runs):
            raise InputError(f"{name} applies to none of the runs. Give a parameter that does.")
    if cost in ("total_shots", "qpu_seconds") and runs and not is_sampled:
        raise InputError(f"no run has {cost}. Give a backend with shots, or another cost.")
    return Target(limits=limits, cost=cost, against=against, for_each=for_each)


def _limit(name: str, written: object) -> float:
    if str(written).strip().endswith("%") and "fidelity" not in name:
        raise InputError(
            f"{name}: {written} is not allowed, as errors are absolute. Give 0.75 for 1% of a "
            "strike of 75."
        )
    return float(convert(Parameter(name, 0.0, at_least=0, percent=True), written))


def _figure_name(written: str) -> str:
    if not _FIGURE_NAME.fullmatch(written):
        raise InputError("it names a file. Give up to 60 letters, digits, _ and -.")
    return written


def _figure(content: object, of_runs: Mapping[str, type]) -> FigureRequest:
    written = _mapping(content, "{x: qubits, y: two_qubit_gates, lines: method}")
    parts = dict.fromkeys(("x", "y", "lines", "panels", "x_scale", "y_scale"), str)
    written = {_column(name, parts, "key of a figure"): value for name, value in written.items()}
    x, y = _listed(written.get("x")), _listed(written.get("y"))
    if len(x) != 1 or not 1 <= len(y) <= _MOST_ROWS:
        raise InputError(f"give one column as x, and from one to {_MOST_ROWS} as y.")
    every = {name: kind for table in (*CURVES.values(), of_runs) for name, kind in table.items()}
    x, y = [_column(x[0], every)], [_column(name, _numeric(every), "numeric column") for name in y]
    tables = {"runs": of_runs, **CURVES}
    if not (holding := [name for name, table in tables.items() if {*x, *y} <= table.keys()]):
        raise InputError(
            f"{', '.join(x + y)} are not all in one table. Give columns of the runs, of the steps "
            "or of the prices, as docs/results.md lists them."
        )
    lines, panels = (
        [_column(name, of_runs) for name in _listed(written.get(part))]
        for part in ("lines", "panels")
    )
    x_scale, y_scale = (convert(_SCALE, written.get(part)) for part in ("x_scale", "y_scale"))
    return FigureRequest(
        table=holding[0], x=x[0], y=y, lines=lines, panels=panels, x_scale=x_scale, y_scale=y_scale
    )


def _column(written: object, known: Mapping[str, type], what: str = "column") -> str:
    """Its own name, which may also be written in capitals, or as a parameter's short one."""
    text = str(written).strip()
    short = {alias: key.name for key in PARAMETERS.values() for alias in key.aliases}
    for name in (text, short.get(text), plain_word(text)):
        if name is not None and name in known:
            return name
    holding = [name for name in known if len(text) > 2 and plain_word(text) in name]
    nearest = list(dict.fromkeys(get_close_matches(plain_word(text), known, n=3) + holding))[:4]
    hint = f"Did you mean {' or '.join(nearest)}?" if nearest else "See docs/results.md."
    raise InputError(f"{shorten(text)} is no {what}. {hint}")


def _numeric(columns: Mapping[str, type]) -> dict[str, type]:
    return {name: kind for name, kind in columns.items() if kind in (int, float)}


def _listed(content: Any) -> list[Any]:
    return list(content) if isinstance(content, list | tuple) else [content] if content else []


def _mapping(content: object, example: str) -> dict[str, Any]:
    if not isinstance(content, dict):
        raise InputError(f"expected a mapping, such as {example}.")
    return {str(name).strip(): value for name, value in content.items()}
