"""Price one contract by QNUTE, and show the closed form beside it."""

import argparse
import inspect
import json
import math
import re
import sys
import textwrap
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Any

from qnute.analysis.formatting import aligned
from qnute.api.pricing import assumed_inputs, price
from qnute.errors import AccuracyWarning, InputError
from qnute.inputs.words import format_value
from qnute.registry import PARAMETERS
from qnute.study.loading import read_config


def main(parser: argparse.ArgumentParser, argv: list[str]) -> int:
    parser.argument_default = argparse.SUPPRESS
    parser.add_argument("contract", nargs="?", metavar="OPTION", help="the same as --option")
    parser.add_argument("--json", action="store_true", help="print JSON in place of a table")
    parser.add_argument(
        "--file",
        type=Path,
        help="a YAML file of parameters, `contracts`, `curves` and `plugins`; options override it",
    )
    for key in filter(None, map(PARAMETERS.get, inspect.signature(price).parameters)):
        flags = dict.fromkeys([f"--{key.name.replace('_', '-')}", f"--{key.name}"])
        default = "" if key.default is None else f" Default: {format_value(key.default)}."
        parser.add_argument(
            *flags, metavar="X", help=(key.description + default).replace("%", "%%")
        )
    given = vars(parser.parse_args(_with_negatives_attached(argv)))
    as_json = given.pop("json", False)
    if "contract" in given:
        if "option" in given:
            raise InputError("option is given twice. Keep one.")
        given["option"] = given.pop("contract")
    parameters = (read_config([given.pop("file")]) if "file" in given else {}) | given
    for name in ("study", "plugins"):
        parameters.pop(name, None)
    if "spot" not in parameters:
        raise InputError("spot: is missing. Give today's asset price, as in --spot 100.")
    if isinstance(parameters["spot"], list):
        raise InputError("spot: is a list. Give one price here; qnute.price takes many.")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AccuracyWarning)
        numbers = asdict(price(**parameters))
    quote = {name: None if math.isnan(number) else number for name, number in numbers.items()}
    cautions = [str(item.message) for item in caught if item.category is AccuracyWarning]
    assumed = assumed_inputs(**parameters)
    if as_json:
        print(json.dumps(quote | {"assumed": assumed, "warnings": cautions}, indent=2))
    else:
        print(_table(quote), _in_a_sentence(assumed), sep="\n\n")
    for caution in cautions:
        print(f"Warning: {caution}", file=sys.stderr)
    return 0


def _with_negatives_attached(argv: list[str]) -> list[str]:
    """argparse would take the -1% of `--rate -1%` for an option."""
    words: list[str] = []
    for word in argv:
        if words and re.match(r"-[\d.]", word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words


def _table(quote: dict[str, Any]) -> str:
    rows = [["", "QNUTE", "closed form", "difference"]]
    for name in (name for name in quote if not name.startswith("exact_")):
        ours, exact = quote[name], quote[f"exact_{name}"]
        label = "theta (per year)" if name == "theta" else name
        beside = ["none", ""] if exact is None else [f"{exact:#.7g}", f"{ours - exact:+.1e}"]
        rows.append([label, f"{ours:#.7g}", *beside])
    return aligned(rows, text_columns=1)


def _in_a_sentence(assumed: dict[str, Any]) -> str:
    pairs = ", ".join(f"{name}={format_value(value)}" for name, value in assumed.items())
    return textwrap.fill(f"Assumed, since they were not given: {pairs or 'nothing'}.", width=100)
