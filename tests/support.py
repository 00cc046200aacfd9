"""What many tests share: the paper's choices, and short ways to run a study."""

import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from qnute.jobs.simulate import simulate
from qnute.registry import REGISTRY
from qnute.run.run import Run
from qnute.run.spec import settle
from qnute.store.collect import write_study
from qnute.store.runs import read_run
from qnute.study.loading import load_study

ROOT = Path(__file__).parents[1]
METHODS = {name: REGISTRY.find("method", name) for name in ("joint", "split", "nonlocal")}
SIX = ("call", "put", "bull", "bear", "straddle", "strangle")
PAPER_GRID = {"grid": "linear", "x_min": 0, "x_max": 150, "smoothing": False}
PAPER = PAPER_GRID | {
    "method": "split",
    "stepper": "first_order",
    "regularisation": 0.1,
    "rescale": "boundary",
    "readout": "magnitude",
}


def study(**config):
    return load_study([], config)


def spec_of(**config):
    [spec] = study(**config).runs.values()
    return spec


def parameters(**config):
    """For the parts of a run, without a study's checks."""
    return settle(REGISTRY.assemble(config)).parameters


def run(**config):
    return Run(spec_of(**config)).finish()


def summary(**config):
    return run(**config).summary


def collect(run_folders, study_folder):
    write_study(map(read_run, run_folders), study_folder)


def stored_study(results, **config):
    """Compute and collect a study without Snakemake. Returns its folder."""
    planned = study(**config)
    for spec in planned.runs.values():
        simulate(results / "runs", spec)
    folder = results / planned.settings.study
    collect([results / "runs" / run_id for run_id in planned.runs], folder)
    return folder


def random_system(seed, qubits, complex_valued=False):
    """A generator of norm about 1, and a unit vector."""
    random, size = np.random.default_rng([seed, qubits]), 2**qubits

    def draw(*shape):
        return random.normal(size=shape) + (1j * random.normal(size=shape) if complex_valued else 0)

    matrix, state = draw(size, size), draw(size)
    return matrix / np.linalg.norm(matrix, 2), state / np.linalg.norm(state)


def fitted_slope(x, y):
    return np.polyfit(np.log(x), np.log(y), 1)[0]


def slow(*values):
    """One case of a test, which is left to `make test-slow`."""
    return pytest.param(*values, marks=pytest.mark.slow)


def partly_slow(cases, *, quick):
    """A sweep of one check: `make test` takes its first cases, and `make test-slow` the rest."""
    return [case if at < quick else slow(case) for at, case in enumerate(cases)]


def unavailable(reason):
    (pytest.fail if os.environ.get("QNUTE_REQUIRE_PROGRAMS") else pytest.skip)(reason)


def require_programs(*names):
    if missing := [name for name in names if shutil.which(name) is None]:
        unavailable(f"needs {', '.join(missing)} on the PATH")


def build_problem(spec):
    return spec.parameters.parts["problem"](spec.parameters).model


def how_files_were_read(spec):
    return spec.parameters.parts["problem"].readings(spec.parameters)
