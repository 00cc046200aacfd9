"""The fidelity table as CSV, Markdown and LaTeX."""

import csv
import io
import re
from collections.abc import Iterable
from dataclasses import dataclass

from qnute.analysis.boundaries import write_boundaries
from qnute.analysis.formatting import aligned, for_latex, for_markdown, for_spreadsheet, on_one_line
from qnute.analysis.study_data import (
    Row,
    StudyData,
    how_judged,
    shared_help,
    short_name,
    value_text,
)
from qnute.analysis.table_rows import TableRow, key_columns, table_rows
from qnute.provenance import FORMAT_VERSION, provenance_in_words, versions_in_words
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
    "do not trust": "inaccurate",
    "too coarse": "coarse grid",
    "grid is too narrow": "narrow grid",
    "too few modes": "few modes",
    "walls are too near": "near walls",
    "the norm is off": "norm off",
    "is not reached": "not converged",
    "oscillate": "may oscillate",
}


@dataclass(frozen=True)
class Printed:
    """Each row is its labels, its numbers and its note."""

    caption: str
    label_headings: list[str]
    number_headings: list[str]
    rows: list[tuple[list[str], list[str], str]]


def write_tables(data: StudyData) -> None:
    keys, entries = key_columns(data), table_rows(data)
    printed = _printed(data, keys, entries)
    forms = {"csv": _csv(data, keys, entries), "md": _markdown(printed), "tex": _latex(printed)}
    for suffix, text in forms.items():
        write_text(data.folder / f"fidelity_table.{suffix}", text)
    write_boundaries(data)


def short_view(data: StudyData, most_rows: int) -> str:
    """The table's first rows and main columns, for a terminal."""
    entries = table_rows(data)
    table = _printed(data, key_columns(data), entries[:most_rows], _IN_BRIEF)
    rows = [[*table.label_headings, *table.number_headings, "note"]]
    rows += [[*labels, *numbers, note] for labels, numbers, note in table.rows]
    more = [f"… and {len(entries) - most_rows:,} more rows"] if len(entries) > most_rows else []
    return "\n".join([aligned(rows, len(table.label_headings)), *more])


def _csv(data: StudyData, keys: list[str], entries: list[TableRow]) -> str:
    stream = io.StringIO()
    writer, origin = csv.writer(stream, lineterminator="\n"), [FORMAT_VERSION, versions_in_words()]
    own = [*keys, *entries[0].figures, "format_version", "written_by"]
    own += label_names(list(entries[0].from_plugins), own, "plug-in")
    writer.writerow(map(for_spreadsheet, [*label_names(data.kept[0], own), *own]))
    for labels, run, figures, added in entries:
        row = [*labels, *(run[name] for name in keys), *figures.values(), *origin, *added.values()]
        writer.writerow([for_spreadsheet(cell) if isinstance(cell, str) else cell for cell in row])
    return stream.getvalue()


def _printed(
    data: StudyData, keys: list[str], entries: list[TableRow], wanted: Iterable[str] = _PRINTED
) -> Printed:
    shown = [name for name in wanted if any(row.figures.get(name) is not None for row in entries)]
    help_in_words = shared_help(data.runs)
    if help_in_words is None:
        keys = [*keys, "classical_help"]
    rows = []
    for kept, run, figures, added in entries:
        flags = [flag for phrase, flag in _FLAGS.items() if phrase in (figures["warnings"] or "")]
        note = ", ".join(([figures["status"]] if figures["cause"] else []) + flags)
        labels = [*map(on_one_line, kept), *(value_text(run, name) for name in keys)]
        numbers = [_number(figures, name) for name in shown]
        numbers += ["" if mean is None else f"{mean:.6g}" for mean in added.values()]
        rows.append((labels, numbers, note))
    caption = (
        "μ_F and σ_F are the mean and standard deviation of the fidelity over all steps. "
        "Frozen: a state that never moves. Errors are the largest absolute differences at the "
        "last step: in all, from the exact solution on the grid, and of that from the closed "
        "form. The CSV table spells out each note."
    )
    if help_in_words:
        caption += f" {help_in_words}"
    if caveat := how_judged(data.runs):
        caption += f" {caveat}"
    if data.has_seeds:
        caption += " Figures are means over the seeds that finished, ± their deviation."
    if "published_fidelity_mean" in shown:
        caption += " Published: Kumar and Wilmott, arXiv:2407.01147, Table 1."
    names, headings = list(map(short_name, keys)), [_PRINTED[name][0] for name in shown]
    if any(row.figures.get("sampling_error") is not None for row in entries):
        headings = [text.replace("closed form", "sampled or exact") for text in headings]
    taken = [*names, *_HEADINGS, "note"]
    added_names = label_names(list(map(on_one_line, entries[0].from_plugins)), taken, "plug-in")
    kept_names = map(on_one_line, label_names(data.kept[0], taken + added_names))
    return Printed(caption, [*kept_names, *names], headings + added_names, rows)


def _number(figures: Row, name: str) -> str:
    if figures[name] is None:
        return ""
    spread = figures.get(f"{name}_seed_std")
    return format(figures[name], _PRINTED[name][1]) + ("" if spread is None else f" ± {spread:.2g}")


def _markdown(table: Printed) -> str:
    rules = ["---"] * len(table.label_headings) + ["--:"] * len(table.number_headings) + ["---"]
    headings = [name if name in _HEADINGS else for_markdown(name) for name in table.number_headings]
    rows = [[*map(for_markdown, table.label_headings), *headings, "note"], rules]
    rows += [[*map(for_markdown, labels), *numbers, note] for labels, numbers, note in table.rows]
    lines = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return f"{table.caption}\n\n{lines}\n\n<!-- {provenance_in_words()} -->\n"


def _latex(table: Printed) -> str:
    """A whole document. Its longtable can be copied into another, with booktabs."""
    headings = [*table.label_headings, *table.number_headings, "note"]
    plain = [headings] + [[*labels, *numbers, note] for labels, numbers, note in table.rows]
    # The page grows to fit, as any number of parameters may be swept.
    characters = sum(max(map(len, column)) + 3 for column in zip(*plain, strict=True))
    width = min(max(297, 40 + round(1.7 * characters)), 5000)
    alignment = "l" * len(table.label_headings) + "r" * len(table.number_headings) + "l"
    rows = [
        " & ".join([*map(for_latex, labels), *map(_latex_number, numbers), note]) + r" \\"
        for labels, numbers, note in table.rows
    ]
    lines = [
        f"% {provenance_in_words()}",
        r"\documentclass{article}",
        rf"\usepackage[paperwidth={width}mm,paperheight=210mm,margin=15mm]{{geometry}}",
        r"\usepackage{booktabs,longtable}",
        r"\setlength{\LTcapwidth}{0.8\textwidth}",
        r"\begin{document}",
        rf"\begin{{longtable}}{{{alignment}}}",
        rf"\caption{{{_latex_words(table.caption)}}} \\",
        r"\toprule",
        " & ".join(map(_latex_words, headings)) + r" \\",
        r"\midrule\endhead",
        r"\bottomrule\endfoot",
        *rows,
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
