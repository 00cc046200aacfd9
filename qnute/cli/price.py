"""Price one contract by QNUTE, and show the closed form beside it."""

import argparse
import inspect
import json
import logging
import math
import re
import sys
import textwrap
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Any

from qnute.analysis.formatting import HELP_IN_WORDS, aligned
from qnute.api.pricing import Quote, price
from qnute.errors import AccuracyWarning, CostWarning, InputError
from qnute.inputs.words import format_value
from qnute.registry import PARAMETERS
from qnute.study.keys import nearest_key
from qnute.study.loading import read_config


def main(parser: argparse.ArgumentParser, argv: list[str]) -> int:
    parser.argument_default = argparse.SUPPRESS
    parser.add_argument("contract", nargs="?", metavar="OPTION", help="the same as --option")
    parser.add_argument("--json", action="store_true", help="print JSON in place of a table")
    parser.add_argument(
        "--file",
        type=Path,
        help="a YAML file of parameters, definitions and `plugins`; options override it",
    )
    for key in filter(None, map(PARAMETERS.get, inspect.signature(price).parameters)):
        names = (key.name.replace("_", "-"), key.name, *filter(str.isascii, key.aliases))
        default = "" if key.default is None else f" Default: {format_value(key.default)}."
        parser.add_argument(
            *dict.fromkeys(f"--{name}" for name in names),
            metavar="X",
            help=(key.description + default).replace("%", "%%"),
        )
    known, unknown = parser.parse_known_args(_with_negatives_attached(argv))
    if unknown:
        flag = unknown[0].lstrip("-").partition("=")[0]
        hint = f". Did you mean --{nearest}?" if (nearest := nearest_key(flag)) else ""
        parser.exit(2, f"Error: {' '.join(unknown)} is not understood{hint or '. See --help.'}\n")
    given = vars(known)
    as_json = given.pop("json", False)
    if "contract" in given:
        if "option" in given:
            raise InputError("option is given twice. Keep one.")
        given["option"] = given.pop("contract")
    parameters = (read_config([given.pop("file")]) if "file" in given else {}) | given
    for name in ("study", "plugins"):
        parameters.pop(name, None)
    if not {"spot", "market"} & parameters.keys():
        raise InputError("spot: is missing. Give today's asset price, as in --spot 100.")
    if isinstance(parameters.get("spot"), list):
        raise InputError("spot: is a list. Give one price here; qnute.price takes many.")
    quote, cautions = _quote_and_cautions(parameters)
    numbers = {name: None if math.isnan(it) else it for name, it in asdict(quote).items()}
    notes = {name: getattr(quote, name) for name in ("assumed", "readings", "classical_help")}
    if as_json:
        print(json.dumps(numbers | notes | {"warnings": cautions}, indent=2))
    else:
        print(_table(numbers, quote.comparison), "", *_in_sentences(quote), sep="\n")
    for caution in cautions:
        print(f"Warning: {caution}", file=sys.stderr)
    return 0


def _quote_and_cautions(parameters: dict[str, Any]) -> tuple[Quote, list[str]]:
    """The doubts about a price follow it, but its cost is of use only beforehand."""
    cautions = []

    def show(message: Warning | str, category: type[Warning], *_: Any) -> None:
        if category is AccuracyWarning:
            cautions.append(str(message))
        elif category is CostWarning:
            print(f"Warning: {message}", file=sys.stderr, flush=True)

    logging.getLogger("qnute.price").addHandler(logging.NullHandler())  # the sentences say it all
    with warnings.catch_warnings(action="always"):
        warnings.showwarning = show  # type: ignore[assignment]
        return price(**parameters), cautions


def _with_negatives_attached(argv: list[str]) -> list[str]:
    """argparse would take the -1% of `--rate -1%` for an option."""
    words: list[str] = []
    for word in argv:
        if words and re.match(r"-[\d.]", word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words


def _table(quote: dict[str, Any], comparison: str) -> str:
    rows = [["", "QNUTE", comparison, "difference"]]
    for name in (name for name in quote if f"exact_{name}" in quote and quote[name] is not None):
        ours, exact = quote[name], quote[f"exact_{name}"]
        label = "theta (per year)" if name == "theta" else name
        beside = ["none", ""] if exact is None else [f"{exact:#.7g}", f"{ours - exact:+.1e}"]
        rows.append([label, f"{ours:#.7g}", *beside])
    if quote.get("sampling_error") is not None:
        rows.insert(2, ["", "", f"± {quote['sampling_error']:.1e}", ""])
    return aligned(rows, text_columns=1)


def _in_sentences(quote: Quote) -> list[str]:
    pairs = ", ".join(f"{name}={format_value(value)}" for name, value in quote.assumed.items())
    assumed = f"Assumed, since they were not given: {pairs or 'nothing'}."
    sentences = [*quote.readings, assumed, HELP_IN_WORDS.get(quote.classical_help)]
    return [textwrap.fill(each, 100, break_long_words=False) for each in sentences if each]
