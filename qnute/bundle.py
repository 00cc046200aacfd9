"""Where the workflow is: inside an installed package, or beside it in a checkout."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).parent

ROOT = _PACKAGE / "_bundle" if (_PACKAGE / "_bundle").is_dir() else _PACKAGE.parent
PAPER_STUDY = ROOT / "config" / "config.yaml"
PAPER_TABLE = ROOT / "config" / "paper_results.csv"


def share_checkout_with_jobs() -> None:
    """Have the processes that this one starts import the same qnute, installed or not."""
    if _PACKAGE.parent == ROOT:
        paths = [str(ROOT), os.environ.get("PYTHONPATH", "")]
        os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
