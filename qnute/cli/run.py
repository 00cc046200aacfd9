"""Run a study with Snakemake. Options that are not listed here are passed on to it."""

import argparse
import json
import os
import sys
from itertools import pairwise

from qnute.bundle import ROOT
from qnute.cli import display
from qnute.cli.study_arguments import add_overrides, find_study, read_overrides
from qnute.errors import InputError
from qnute.study.loading import results_folder

# With any of these, the number of cores is the user's or the profile's to choose.
_SETS_CORES = ("-c", "--cores", "-j", "--jobs", "--profile", "-e", "--executor")


def main(parser: argparse.ArgumentParser, argv: list[str]) -> int:
    parser.usage = "%(prog)s [STUDY] [options] [snakemake options]"
    parser.epilog = "STUDY is a YAML file, or the name of a shipped study. Default: the paper's."
    add_overrides(parser)
    parser.add_argument(
        "--configfile",
        "--configfiles",
        nargs="+",
        action="extend",
        default=[],
        metavar="STUDY",
        help="further study files, whose keys override the earlier ones'",
    )
    parser.add_argument("--profile", help="a Snakemake profile; `slurm` is shipped")
    parser.add_argument(
        "--verbose",
        action="store_true",
        help="show Snakemake's own output in place of the progress",
    )
    # Only a leading word can be the study, as any later one may belong to an option.
    named = argv[:1] if argv and not argv[0].startswith("-") else []
    arguments, passed_on = parser.parse_known_args(argv[len(named) :])
    studies = [find_study(written) for written in named + arguments.configfile or [None]]
    for before, word in pairwise(["", *passed_on]):
        if word.endswith((".yaml", ".yml")) and "profile" not in before and os.path.isfile(word):
            raise InputError(f"{word}: the study comes first, as in: qnute run {word} --cores 2")
    if arguments.profile:
        shipped = ROOT / "profiles" / arguments.profile
        use_shipped = arguments.profile == "slurm" and not os.path.exists(arguments.profile)
        passed_on += ["--profile", str(shipped) if use_shipped else arguments.profile]
    if not any(word.startswith(_SETS_CORES) for word in passed_on):
        passed_on += ["--cores", "all"]
    # Snakemake's reader of --configfile takes only clean UTF-8, so it gets just the paths.
    # It would also turn the 01 of a plain KEY=VALUE into 1, but leaves nested values as text.
    overrides = read_overrides(arguments.config)
    results = results_folder(studies, overrides)
    config = {
        "pathvars": {"results": str(results)},
        "study_file": [str(path.absolute()) for path in studies],
        "study_overrides": overrides,
    }
    entries = [f"{key}={json.dumps(value, ensure_ascii=False)}" for key, value in config.items()]
    from snakemake.cli import main as snakemake  # noqa: PLC0415 (slow to import)

    if not arguments.verbose and "--logger" not in passed_on:
        passed_on += display.stand_by()
    sys.argv = ["snakemake", "-s", str(ROOT / "Snakefile"), *passed_on, "--config", *entries]
    snakemake(sys.argv[1:])
    return 0
