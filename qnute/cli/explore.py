"""Write FOLDER/explore.html, an offline page on which to plot, filter and inspect the runs."""

import argparse
from pathlib import Path


def main(parser: argparse.ArgumentParser, argv: list[str]) -> int:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="such as results/paper")
    folder = parser.parse_args(argv).folder
    from qnute.analysis.explorer.page import write_page  # noqa: PLC0415  (--help need not wait)

    path = write_page(folder)
    print(f"Wrote {path} ({path.stat().st_size / 1e6:.0f} MB). Open it in a browser.")
    return 0
