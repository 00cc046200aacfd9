"""Read every stored run and journal in full, and name those that are damaged."""

import argparse
from pathlib import Path

from qnute.backends.ibm.journal import Journal
from qnute.errors import InputError, StoreError
from qnute.store.atomic import remove_stamps
from qnute.store.runs import read_run


def main(parser: argparse.ArgumentParser, argv: list[str]) -> int:
    parser.add_argument("results", nargs="?", type=Path, default="results", help="default: results")
    parser.add_argument(
        "--mark",
        action="store_true",
        help="have each damaged run computed again when its study next runs; deletes no data",
    )
    arguments = parser.parse_args(argv)
    store = arguments.results / "runs"
    if not store.is_dir():
        raise InputError(f"{store} is not a folder. Give the results folder of your studies.")
    folders = sorted({stamp.parent for stamp in store.glob("*/.*.done")})
    damaged = []
    for item in [*folders, *sorted(store.glob("journals/*.jsonl"))]:
        try:
            read_run(item) if item.is_dir() else Journal(item)
        except StoreError as error:
            print(error)
            damaged.append(item)
            if arguments.mark and item.is_dir() and "Upgrade" not in str(error):
                remove_stamps(item)
    print(f"Checked {len(folders):,} runs: {len(damaged):,} damaged.")
    if damaged and not arguments.mark:
        print("With --mark, the next run of their studies computes them again.")
    return 1 if damaged else 0
