"""One try at one run, which ends with its result or its failure in the store."""

from pathlib import Path

from qnute.errors import QnuteError
from qnute.jobs.orders import Order
from qnute.jobs.reporting import PROGRESS, log, logging_to
from qnute.jobs.simulate import simulate
from qnute.store import fingerprints
from qnute.store.failures import Failure, remove_failure, write_failure
from qnute.store.layout import is_stored
from qnute.store.locks import run_lock
from qnute.study.parameters import StudySettings
from qnute.study.spec import RunSpec

CUT_SHORT = "it was cut short: its job was killed, was cancelled or ran out of time"


def attempt(order: Order, run_id: str) -> None:
    fingerprints.KNOWN.update(order.fingerprints)
    store, text = Path(order.store), order.specs[run_id]
    spec, folder = RunSpec.from_json(text), store / run_id
    with run_lock(folder, lambda: log.log(PROGRESS, "Run %s: waiting for another study.", run_id)):
        if is_stored(store, spec):
            return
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
                write_failure(folder, Failure(text, f"a fault in the code: {error!r}"))
                log.exception("Run %s failed. If the fault is qnute's, please report it.", run_id)


def _compute(order: Order, spec: RunSpec) -> None:
    if not spec.on_hardware:
        simulate(Path(order.store), spec)
        return
    from qnute.jobs.hardware import run_on_hardware  # noqa: PLC0415 (optional, and slow)

    run_on_hardware(Path(order.store), spec, StudySettings(**order.settings), order.sharing_budget)
