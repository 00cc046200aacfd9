"""One try at one run, which ends with its result or its failure in the store."""

import traceback
import warnings
from pathlib import Path

from qnute.errors import QnuteError
from qnute.jobs.reporting import log, logging_to
from qnute.jobs.simulate import simulate
from qnute.jobs.start_up import Order
from qnute.registry.loading import load_plugins
from qnute.run.spec import RunSpec
from qnute.store import fingerprints
from qnute.store.failures import CUT_SHORT, Failure, remove_failure, write_failure
from qnute.store.run_files import is_stored, run_lock
from qnute.study.settings import StudySettings


def get_ready(order: Order) -> None:
    fingerprints.KNOWN.update(order.fingerprints)
    load_plugins(order.plugins)


def attempt(order: Order, run_id: str) -> None:
    store, text = Path(order.store), order.specs[run_id]
    spec, folder = RunSpec.from_json(text), store / run_id
    with run_lock(folder, lambda: log.warning("Run %s: waiting for another study.", run_id)):
        if is_stored(store, spec):
            return
        with warnings.catch_warnings():
            pass  # Python now forgets which warnings it gave, so each run of a batch logs its own
        # Written first, since a job that is killed outright has no last word.
        write_failure(folder, Failure(text, CUT_SHORT))
        with logging_to(folder / ("hardware.log" if spec.on_hardware else "run.log")):
            try:
                _compute(order, spec)
                remove_failure(folder)
            except MemoryError:
                raise  # a new process is the surest way to get the memory back
            except (QnuteError, OSError) as error:
                write_failure(folder, Failure(text, str(error).removesuffix(".")))
                log.error("Run %s failed: %s", run_id, error)
            except Exception as error:
                write_failure(folder, Failure(text, f"{_last_line(error)}: {error!r}"))
                log.exception("Run %s failed. If the fault is qnute's, please report it.", run_id)


def _last_line(error: Exception) -> str:
    """Of a plug-in if the error passed through one, and else of qnute."""
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if "site-packages" not in frame.filename] or frames
    outside = [frame for frame in own if not fingerprints.is_own(Path(frame.filename))]
    frame = (outside or own)[-1]
    return f"{frame.filename}, line {frame.lineno}"


def _compute(order: Order, spec: RunSpec) -> None:
    if not spec.on_hardware:
        simulate(Path(order.store), spec)
        return
    from qnute.jobs.hardware import run_on_hardware  # noqa: PLC0415 (optional, and slow)

    run_on_hardware(Path(order.store), spec, StudySettings(**order.settings), order.sharing_budget)
