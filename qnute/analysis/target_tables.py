"""The answer to a study's `target`, as Parquet, as Markdown and for a terminal."""

import pyarrow as pa

from qnute.analysis.formatting import aligned, for_markdown, on_one_line
from qnute.analysis.study_data import Row, StudyData, short_name
from qnute.analysis.targets import LEAST_POINTS, Series, answer, goal_in_words
from qnute.inputs.words import format_value
from qnute.provenance import provenance_in_words
from qnute.store.atomic import write_text
from qnute.store.parquet import open_table, table_writer
from qnute.store.schemas import runs_schema
from qnute.study.questions import Target

_TEXTS = ("law", "note")
_UNPRINTED = ("run_id", "most_tried")


def write_targets(data: StudyData) -> None:
    if (target := data.questions.target) is None:
        return
    series = answer(data, target)
    answers = [row for each in series for row in each.answers]
    growths = [row for each in series for row in each.growth_rows(target)]
    with open_table(data.folder / "runs.parquet", "Run the study again.") as (_, notes):
        content = notes["content"]
    of_growths = [
        *target.for_each,
        "law",
        "scale",
        "growth",
        "growth_low",
        "growth_high",
        "scatter",
    ]
    tables = {"targets": (answers, list(answers[0])), "growth": (growths, [*of_growths, "points"])}
    for name, (rows, columns) in tables.items():
        schema = pa.schema([(column, _type_of(column, target)) for column in columns])
        with table_writer(data.folder / f"{name}.parquet", schema) as writer:
            writer.add(pa.Table.from_pylist(rows, schema))
            writer.notes = {"content": content}
    header, *body = _printed(answers)
    lines = [header, ["---"] * len(header), *body]
    table = "\n".join(f"| {' | '.join(map(for_markdown, line))} |" for line in lines)
    parts = [_heading(target), table, *_growth_sentences(series, target)]
    text = "\n\n".join(part if part is table else for_markdown(part) for part in parts)
    write_text(data.folder / "targets.md", f"{text}\n\n<!-- {provenance_in_words()} -->\n")


def short_answer(data: StudyData, most_rows: int = 20) -> str | None:
    if (target := data.questions.target) is None:
        return None
    series = answer(data, target)
    rows = _printed([row for each in series for row in each.answers])
    more = [f"… and {len(rows) - most_rows - 1:,} more rows"] * (len(rows) > most_rows + 1)
    table = aligned(rows[: most_rows + 1], len(rows[0]))
    return "\n".join([_heading(target), table, *more, *_growth_sentences(series, target)])


def label_of(row: Row, target: Target) -> str:
    return ", ".join(f"{short_name(name)} = {_cell(row[name])}" for name in target.for_each)


def _type_of(column: str, target: Target) -> pa.DataType:
    """The errors and the cost are means, and so may not be whole."""
    stored = runs_schema()
    if column in stored.names and column not in (target.cost, *target.limits):
        return stored.field(column).type
    types = {"met": pa.bool_(), "seeds": pa.int64(), "points": pa.int64()}
    return pa.string() if column in _TEXTS else types.get(column, pa.float64())


def _heading(target: Target) -> str:
    return f"The least {target.cost} for {goal_in_words(target)}, with seeds averaged:"


def _printed(answers: list[Row]) -> list[list[str]]:
    columns = [name for name in answers[0] if name not in _UNPRINTED]
    return [columns, *([_cell(row[name]) for name in columns] for row in answers)]


def _cell(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    is_rounded = isinstance(value, float) or (isinstance(value, int) and value >= 10**4)
    return f"{value:.4g}" if is_rounded else on_one_line(format_value(value, ""))


def _growth_sentences(series: list[Series], target: Target) -> list[str]:
    sentences = []
    for each in series:
        label, size = label_of(each.answers[0], target), short_name(target.against)
        met = [row[target.against] for row in each.answers if row["met"]]
        if not each.growths:
            words = f"no growth is fitted, as that takes {LEAST_POINTS} sizes that meet the target"
        else:
            laws = " or as ".join(growth.in_words(size) for growth in each.growths)
            words = f"from {size} = {met[0]:g} to {met[-1]:g} the cost grows as {laws}"
            words += "; sizes that missed are left out" * (len(met) < len(each.answers))
        sentences.append(f"With {label}, {words}." if label else f"{words[0].upper()}{words[1:]}.")
    fitted = any(each.growths for each in series)
    return sentences + ["Brackets hold 95% intervals. Nothing is known of other sizes."] * fitted
