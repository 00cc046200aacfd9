"""Copy the figures that the manual shows from the shipped studies' results into docs/figures/.

A page chooses one by showing `figures/<study>_<figure>.png`.
"""

import argparse
import re
import subprocess
import sys
from pathlib import Path

from PIL import Image

from qnute.analysis.catalog import FIGURES
from qnute.bundle import ROOT

PICTURES = ROOT / "docs/figures"
STUDIES = {"paper": ROOT / "config/config.yaml"} | {
    path.stem: path for path in sorted(ROOT.glob("config/studies/*.yaml"))
}
MOST_BYTES = 100_000
_WIDTH = 1000
_PALETTES = (128, 64, 32, 16)


def chosen_figures() -> dict[str, tuple[str, str]]:
    """For each picture that a page shows, its study and its figure."""
    text = "".join(page.read_text() for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")])
    known = {f"{study}_{figure}.png": (study, figure) for study in STUDIES for figure in FIGURES}
    shown = set(re.findall(r"\]\((?:docs/)?figures/([^)]+)\)", text))
    if unknown := shown - known.keys():
        sys.exit(f"Not named <study>_<figure>.png: {', '.join(sorted(unknown))}.")
    return {name: known[name] for name in sorted(shown)}


def copy_reduced(source: Path, target: Path) -> None:
    """With the richest palette that keeps the file small, as git keeps every version of it."""
    with Image.open(source) as original:
        picture = original.convert("RGB")
    picture.thumbnail((_WIDTH, picture.height), Image.Resampling.LANCZOS)
    for colours in _PALETTES:
        picture.quantize(colours, Image.Quantize.FASTOCTREE).save(target, optimize=True)
        if target.stat().st_size < MOST_BYTES:
            return
    sys.exit(f"{target.name} is still over {MOST_BYTES:,} bytes. Show a simpler figure.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "results", nargs="?", type=Path, help="results to copy from; by default the studies are run"
    )
    results, chosen = parser.parse_args().results, chosen_figures()
    if results is None:
        results = Path("results")
        for path in STUDIES.values():
            if subprocess.run([sys.executable, "-m", "qnute", "run", path], check=False).returncode:
                sys.exit(f"{path.name} did not finish, so no figure was copied.")
    missing = []
    for name, (study, figure) in chosen.items():
        source = results / study / "figures" / f"{figure}.png"
        if source.exists():
            copy_reduced(source, PICTURES / name)
        else:
            missing.append(str(source))
    if missing:
        sys.exit(f"Not found, so not copied: {', '.join(missing)}.")


if __name__ == "__main__":
    main()
