"""The job that computes runs. Whatever happens to one of them, it goes on to the next.

The runs take place in a child process, so that this one can record a run that is killed. It
imports no numerical library itself, which keeps it small, and safe to fork.
"""

import json
import os
import signal
import sys
from pathlib import Path
from typing import NoReturn

from qnute.jobs.reporting import job_log, log
from qnute.jobs.start_up import Order, job_parser, lasting_objects
from qnute.store.failures import CUT_SHORT, Failure, read_failure, write_failure

OUT_OF_MEMORY = 3  # the child's exit status


def compute(order: Order) -> bool:
    """Returns whether any run died in a way that more memory or time might cure."""
    # A run that took its whole job down may do so again, so the others go first.
    waiting, died = sorted(order.specs, key=lambda run: _was_cut_short(order, run)), False
    while waiting:
        status, begun = _in_a_child(order, waiting)
        if status == 0:
            break
        run_id, cause = waiting[max(begun - 1, 0)], _cause(status)
        write_failure(Path(order.store, run_id), Failure(order.specs[run_id], cause))
        log.error("Run %s failed: %s.", run_id, cause)
        waiting, died = waiting[max(begun, 1) :], True
    return died


def _was_cut_short(order: Order, run_id: str) -> bool:
    failure = read_failure(Path(order.store, run_id))
    return failure is not None and failure.cause == CUT_SHORT


def _in_a_child(order: Order, run_ids: list[str]) -> tuple[int, int]:
    """Its exit status, and how many runs it began. It sends one byte for each."""
    reading, writing = os.pipe()
    if (child := os.fork()) == 0:
        _work(order, run_ids, writing)
    os.close(writing)

    def stop(number: int, _: object) -> NoReturn:
        os.kill(child, number)
        os.waitpid(child, 0)
        sys.exit(128 + number)

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)
    with open(reading, "rb") as pipe:
        begun = len(pipe.read())
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), begun


def _work(order: Order, run_ids: list[str], pipe: int) -> NoReturn:
    status = 1
    try:
        with lasting_objects():
            from qnute.jobs.attempt import attempt, get_ready  # noqa: PLC0415 (loads NumPy)
        get_ready(order)
        for run_id in run_ids:
            os.write(pipe, b".")
            attempt(order, run_id)
        status = 0
    except MemoryError:
        status = OUT_OF_MEMORY
    except Exception:
        log.exception("The run could not be set up.")
    finally:
        os._exit(status)


def _cause(status: int) -> str:
    if status == OUT_OF_MEMORY:
        return "it ran out of memory; ask for more, or lower qubits or domain_size"
    if status > 0:
        return f"its process ended with the status {status}; see the study's logs"
    hint = ", as the system does when memory runs out" if status == -signal.SIGKILL else ""
    return f"it was killed by {signal.Signals(-status).name}{hint}"


def main() -> None:
    with lasting_objects():
        arguments, order = job_parser(__doc__).parse_args(), Order(**json.load(sys.stdin))
    # Snakemake limits BLAS to the job's one thread, but not Qiskit.
    os.environ.setdefault("RAYON_NUM_THREADS", "1")
    with job_log(arguments.log):
        # A job that fails takes the rest of its group down, so it only does to be retried.
        if compute(order) and order.may_retry:
            sys.exit(1)


if __name__ == "__main__":
    main()
