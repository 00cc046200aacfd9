"""Say whether two studies' results agree.

The exit code is 0 for a reproduction, 1 for a failure, and 2 for input that cannot be compared.
"""

import argparse
import sys
from contextlib import suppress
from pathlib import Path

from qnute.analysis.comparison.folder import Folder
from qnute.analysis.comparison.kept import Kept, keep
from qnute.analysis.comparison.report import Comparison
from qnute.analysis.comparison.rounding import TOLERANCE
from qnute.analysis.comparison.side import Side
from qnute.bundle import PAPER_TABLE
from qnute.errors import InputError, QnuteError


def main(parser: argparse.ArgumentParser, argv: list[str]) -> int:
    add = parser.add_argument
    add("a", type=Path, metavar="A", help="a study's folder, such as results/paper")
    add(
        "b",
        type=Path,
        metavar="B",
        nargs="?",
        help="another, or a kept table; default: the paper's",
    )
    add(
        "--tolerance",
        type=_share,
        default=TOLERANCE,
        help=f"the gap allowed, as a share of a number's size; default: {TOLERANCE:g}",
    )
    add("--common", action="store_true", help="judge only the runs that both sides have")
    add("--ignore", action="append", default=[], metavar="COLUMN", help="leave out a column")
    add("--all", action="store_true", help="list every run and every difference")
    add(
        "--keep", type=Path, metavar="FILE.csv", help="compare nothing, but write A as a kept table"
    )
    arguments = parser.parse_intermixed_args(argv)
    if arguments.keep and (arguments.b or arguments.keep.suffix != ".csv"):
        parser.error("--keep takes one folder and a CSV file: qnute compare A --keep FILE.csv")
    try:
        return _keep(arguments.a, arguments.keep) if arguments.keep else _compare(arguments)
    except (QnuteError, OSError) as error:  # other commands give 1, which here is a verdict
        print(f"Error: {error}", file=sys.stderr)
        return 2


def _keep(folder: Path, table: Path) -> int:
    if table.exists():
        Kept(table)  # any other file is refused, rather than overwritten
    keep(Folder(folder), table)
    print(f"Wrote {table}.")
    return 0


def _compare(arguments: argparse.Namespace) -> int:
    a, b = _side(arguments.a), _side(arguments.b or PAPER_TABLE)
    if isinstance(a, Kept) and isinstance(b, Kept):
        raise InputError("Both sides are kept tables. Give a study's folder for one of them.")
    comparison = Comparison(
        a, b, tolerance=arguments.tolerance, ignored=arguments.ignore, common=arguments.common
    )
    with suppress(BrokenPipeError):  # a reader that leaves early must not change the verdict
        print(comparison.report(arguments.all), flush=True)
    return 0 if comparison.is_reproduction else 1


def _side(path: Path) -> Side:
    return Kept(path) if path.is_file() else Folder(path)


def _share(text: str) -> float:
    with suppress(ValueError):
        if 0 <= (share := float(text.removesuffix("%")) / (100 if "%" in text else 1)) < 1:
            return share
    raise argparse.ArgumentTypeError(f"give a share from 0 to under 1, such as 1e-6, not {text}")
