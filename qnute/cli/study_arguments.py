"""The arguments that name a study, shared by `run` and `plan`."""

import argparse
from pathlib import Path
from typing import Any

from qnute.bundle import PAPER_STUDY, ROOT
from qnute.errors import InputError
from qnute.inputs.yaml_text import parse_yaml


def add_overrides(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-C",
        "--config",
        nargs="+",
        action="extend",
        default=[],
        metavar="KEY=VALUE",
        help="override keys of the study, such as 'qubits=[4, 6]'",
    )


def find_study(written: str | None) -> Path:
    """A file, the name of a shipped study, or by default the paper's."""
    if written is None:
        return PAPER_STUDY
    shipped = {path.stem: path for path in (ROOT / "config" / "studies").glob("*.yaml")}
    if not Path(written).is_file() and written in shipped:
        return shipped[written]
    if not Path(written).exists():
        raise InputError(
            f"{written}: was not found. Give the path of a study file, or one of the shipped "
            f"studies: {', '.join(sorted(shipped))}."
        )
    return Path(written)


def read_overrides(entries: list[str]) -> dict[str, Any]:
    """Keys stay as written: the study's loader checks them, along with the file's."""
    overrides = {}
    for entry in entries:
        key, equals, text = entry.partition("=")
        if not equals:
            raise InputError(f"--config {entry}: expected KEY=VALUE.")
        if key in overrides:
            raise InputError(f"--config: {key} is given twice. Keep one.")
        structured = text.lstrip().startswith(("[", "{"))
        overrides[key] = parse_yaml(text, key) if structured else text
    return overrides
