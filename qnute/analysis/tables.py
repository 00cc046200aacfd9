"""The fidelity table as CSV, Markdown and LaTeX."""

import csv
import io
import re
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from qnute.analysis.boundaries import write_boundaries
from qnute.analysis.formatting import aligned, for_latex, for_markdown, for_spreadsheet, on_one_line
from qnute.analysis.shape import CHAIN
from qnute.analysis.study_data import (
    DISTRUST,
    Row,
    StudyData,
    how_judged,
    shared_help,
    short_name,
    value_text,
)
from qnute.analysis.table_rows import TableRow, experiments, key_columns, table_rows, telling_axes
from qnute.inputs.words import format_value
from qnute.provenance import FORMAT_VERSION, provenance_in_words, versions_in_words
from qnute.registry import PARAMETERS
from qnute.store.atomic import write_text
from qnute.store.schemas import label_names

# The columns that are printed, each with its heading and its format.
_PRINTED = {
    "seeds": ("seeds", "d"),
    "fidelity_mean": ("μ_F", ".7f"),
    "fidelity_std": ("σ_F", ".2e"),
    "published_fidelity_mean": ("published μ_F", ".3f"),
    "published_fidelity_std": ("published σ_F", ".2e"),
    "frozen_fidelity_mean": ("frozen μ_F", ".4f"),
    "price_error": ("error", ".3g"),
    "frozen_price_error": ("frozen error", ".3g"),
    "algorithm_error": ("algorithm error", ".3g"),
    "grid_error": ("grid error", ".3g"),
    "price": ("price", ".6g"),
    "exact_price": ("closed form", ".6g"),
    "sampling_error": ("its standard error", ".1e"),
    "spot_error": ("spot error", ".3g"),
    "energy": ("energy", ".7g"),
    "exact_energy": ("ground energy", ".7g"),
    "delta": ("delta", ".4g"),
    "delta_2": ("second delta", ".4g"),
    "delta_3": ("third delta", ".4g"),
    "delta_4": ("fourth delta", ".4g"),
    "delta_5": ("fifth delta", ".4g"),
    "gamma": ("gamma", ".4g"),
    "theta": ("theta", ".4g"),
}
_HEADINGS = [heading for heading, _ in _PRINTED.values()]

_IN_BRIEF = (
    *("fidelity_mean", "price_error", "frozen_price_error"),
    *("price", "exact_price", "energy", "exact_energy"),
)

# A phrase of each warning, and the few words that stand for it in print.
_FLAGS = {
    DISTRUST: "inaccurate",
    "too coarse": "coarse grid",
    "grid is too narrow": "narrow grid",
    "too few modes": "few modes",
    "walls are too near": "near walls",
    "the norm is off": "norm off",
    "is not reached": "not converged",
    "oscillate": "may oscillate",
}

# What a reader of a sheet of contracts looks for first.
_LEADING = ("price", "exact_price", "spot_error", "price_error")
# These follow the columns that a study asks for.
_ALWAYS = ("seeds", "classical_help", "status", "cause", "warnings", "run_id")


class Column(NamedTuple):
    heading: str
    cells: list[str]
    is_number: bool = False


def write_tables(data: StudyData) -> None:
    entries = table_rows(data)
    columns, caption = _printed(data, entries), _caption(data, entries)
    forms = {
        "csv": _csv(data, entries),
        "md": _markdown(columns, caption),
        "tex": _latex(columns, caption),
    }
    for suffix, text in forms.items():
        write_text(data.folder / f"fidelity_table.{suffix}", text)
    write_boundaries(data)


def short_view(data: StudyData, most_rows: int) -> str:
    """The table's first rows and main columns, for a terminal."""
    columns = _printed(data, table_rows(data, most_rows), in_brief=True)
    rows = list(map(list, zip(*([it.heading, *it.cells] for it in columns), strict=True)))
    texts = [at for at, column in enumerate(columns) if not column.is_number]
    left = len(experiments(data)) - most_rows
    return "\n".join(
        [aligned(rows, texts), *[f"… and {left:,} more row{'s' * (left > 1)}"] * (left > 0)]
    )


def _layout(data: StudyData, entries: list[TableRow]) -> tuple[list[str], list[str], list[str]]:
    """The parameters that follow the labels, then the results that lead, then other parameters."""
    if asked := data.questions.table:
        return [name for name in telling_axes(data) if name not in asked], [], []
    if data.shape.kind in ("sweep", "samples"):
        return key_columns(data), [], []
    front = telling_axes(data)
    return front, _filled(entries, _LEADING), [it for it in key_columns(data) if it not in front]


def _filled(entries: list[TableRow], names: Iterable[str]) -> list[str]:
    return [name for name in names if any(row.figures.get(name) is not None for row in entries)]


def _csv(data: StudyData, entries: list[TableRow]) -> str:
    front, leading, back = _layout(data, entries)
    origin = {"format_version": FORMAT_VERSION, "written_by": versions_in_words()}
    first = [
        it for name in leading for it in (name, f"{name}_seed_std") if it in entries[0].figures
    ]
    rows = []
    for _, run, figures, _, asked in entries:
        rest = {it: figures[it] for it in _ALWAYS if it in figures} if asked else figures
        cells = [*((it, run[it]) for it in front), *((it, figures[it]) for it in first)]
        cells += [*((it, run[it]) for it in back), *asked.items()]
        cells += [item for item in rest.items() if item[0] not in first and item[0] not in asked]
        rows.append([*cells, *origin.items()])
    own = [name for name, _ in rows[0]]
    added = [] if data.questions.table else list(entries[0].from_plugins)
    own += label_names(added, own, "plug-in")
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(for_spreadsheet, [*label_names(data.cases[0], own), *own]))
    for entry, cells in zip(entries, rows, strict=True):
        row = [*entry.labels, *(it for _, it in cells), *(entry.from_plugins[it] for it in added)]
        writer.writerow([for_spreadsheet(cell) if isinstance(cell, str) else cell for cell in row])
    return stream.getvalue()


def _printed(data: StudyData, entries: list[TableRow], *, in_brief: bool = False) -> list[Column]:
    def keys(names: Iterable[str]) -> list[Column]:
        texts = {it: [on_one_line(value_text(row.run, it)) for row in entries] for it in names}
        return [Column(short_name(name), cells) for name, cells in texts.items()]

    front, leading, back = _layout(data, entries)
    differs = shared_help(data.runs) is None and "classical_help" not in data.questions.table
    helped, note = keys(["classical_help"] * differs), Column("note", list(map(_note, entries)))
    wanted = [name for name in (_IN_BRIEF if in_brief else _PRINTED) if name not in leading]
    if data.questions.table:
        own = [*keys(front), *(_asked(entries, it) for it in data.questions.table), *helped, note]
    elif not leading:
        own = [*keys([*front, *back]), *helped, *_results(entries, wanted)]
        own += [*_from_plugins(entries, own), note]
    elif in_brief:
        contract = keys(name for name in back if name in ("problem", *CHAIN, "barrier"))
        own = [*keys(front), *_results(entries, leading), *contract, *helped, note]
    else:
        own = [*keys(front), *_results(entries, leading), note, *keys(back), *helped]
        own += _results(entries, wanted)
        own += _from_plugins(entries, own)
    headings = label_names(data.cases[0], [*(column.heading for column in own), *_HEADINGS])
    return [
        Column(on_one_line(heading), [on_one_line(row.labels[at]) for row in entries])
        for at, heading in enumerate(headings)
    ] + own


def _results(entries: list[TableRow], names: Iterable[str]) -> list[Column]:
    is_sampled, columns = _filled(entries, ["sampling_error"]), []
    for name in _filled(entries, names):
        heading, form = _PRINTED[name]
        heading = "sampled or exact" if is_sampled and name == "exact_price" else heading
        columns.append(Column(heading, [_number(row.figures, name, form) for row in entries], True))
    return columns


def _from_plugins(entries: list[TableRow], others: list[Column]) -> list[Column]:
    names = list(entries[0].from_plugins)
    taken = [*(column.heading for column in others), *_HEADINGS, "note"]
    headings = label_names(list(map(on_one_line, names)), taken, "plug-in")
    return [
        Column(heading, [_number(row.from_plugins, name, ".6g") for row in entries], True)
        for name, heading in zip(names, headings, strict=True)
    ]


def _asked(entries: list[TableRow], name: str) -> Column:
    values, heading = [row.asked[name] for row in entries], on_one_line(name)
    if name in PARAMETERS and name != "seed":
        return Column(heading, [on_one_line(value_text(row.run, name)) for row in entries])
    if any(isinstance(value, str) for value in values):
        return Column(heading, [on_one_line(format_value(value, "")) for value in values])
    # Counts are given in full, and so is a fidelity's distance from 1.
    form = ".8g" if "fidelity_mean" in name else ".6g"
    forms = ["d" if isinstance(value, int) else form for value in values]
    cells = [_number(row.asked, name, own) for row, own in zip(entries, forms, strict=True)]
    return Column(heading, cells, True)


def _note(entry: TableRow) -> str:
    figures = entry.figures
    flags = [flag for phrase, flag in _FLAGS.items() if phrase in figures["warnings"]]
    return ", ".join(([figures["status"]] if figures["cause"] else []) + flags)


def _number(figures: Row, name: str, form: str) -> str:
    if figures[name] is None:
        return ""
    spread = figures.get(f"{name}_seed_std")
    return format(figures[name], form) + ("" if spread is None else f" ± {spread:.2g}")


def _caption(data: StudyData, entries: list[TableRow]) -> str:
    is_automatic = not data.questions.table
    is_published = is_automatic and bool(_filled(entries, ["published_fidelity_mean"]))
    sentences = [
        is_automatic
        * (
            "μ_F and σ_F are the mean and standard deviation of the fidelity over all steps. "
            "Frozen: a state that never moves. Errors are the largest absolute differences at the "
            "last step: in all, from the exact solution on the grid, and of that from the closed "
            "form."
        ),
        "The CSV table spells out each note.",
        shared_help(data.runs),
        how_judged(data.runs),
        data.has_seeds * "Figures are means over the seeds that finished, ± their deviation.",
        is_published * "Published: Kumar and Wilmott, arXiv:2407.01147, Table 1.",
    ]
    return " ".join(filter(None, sentences))


def _markdown(columns: list[Column], caption: str) -> str:
    escaped = [
        [
            heading if heading in _HEADINGS else for_markdown(heading),
            "--:" if is_number else "---",
            *(cells if is_number else map(cache(for_markdown), cells)),
        ]
        for heading, cells, is_number in columns
    ]
    lines = "\n".join(f"| {' | '.join(row)} |" for row in zip(*escaped, strict=True))
    return f"{caption}\n\n{lines}\n\n<!-- {provenance_in_words()} -->\n"


def _latex(columns: list[Column], caption: str) -> str:
    """A whole document. Its longtable can be copied into another, with booktabs."""
    # The page grows to fit, as any number of parameters may be swept.
    characters = sum(max(map(len, [heading, *cells])) + 3 for heading, cells, _ in columns)
    width = min(max(297, 40 + round(1.7 * characters)), 5000)
    alignment = "".join("r" if column.is_number else "l" for column in columns)
    escaped = [map(cache(_latex_number if it.is_number else for_latex), it.cells) for it in columns]
    lines = [
        f"% {provenance_in_words()}",
        r"\documentclass{article}",
        rf"\usepackage[paperwidth={width}mm,paperheight=210mm,margin=15mm]{{geometry}}",
        r"\usepackage{booktabs,longtable}",
        r"\setlength{\LTcapwidth}{0.8\textwidth}",
        r"\begin{document}",
        rf"\begin{{longtable}}{{{alignment}}}",
        rf"\caption{{{_latex_words(caption)}}} \\",
        r"\toprule",
        " & ".join(_latex_words(column.heading) for column in columns) + r" \\",
        r"\midrule\endhead",
        r"\bottomrule\endfoot",
        *(" & ".join(row) + r" \\" for row in zip(*escaped, strict=True)),
        r"\end{longtable}",
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n"


def _latex_words(text: str) -> str:
    symbols = {"μ_F": r"$\mu_F$", "σ_F": r"$\sigma_F$"}
    return "".join(symbols.get(part) or for_latex(part) for part in re.split("(._F)", text))


def _latex_number(text: str) -> str:
    powers = re.sub(r"e([+-]\d+)", lambda match: rf"\times10^{{{int(match[1])}}}", text)
    return "$" + powers.replace("±", r"\pm") + "$" if text else ""
