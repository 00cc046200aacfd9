"""A job's log, and its exit without a traceback on a fault that has a remedy."""

import logging
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from qnute.errors import QnuteError

PROGRESS = logging.INFO + 5  # shown on the console as well as in the log

log = logging.getLogger("qnute")


class Console:
    """What the workflow tells its user. `qnute run` puts its progress display in the way."""

    def say(self, text: str) -> None:
        print(text, file=sys.stderr, flush=True)

    def jobs_begin(self) -> None:
        """Snakemake has found nothing wrong, and is about to run jobs."""

    def conclude(self, text: str, *, explained: bool) -> None:
        """The last words. Without `explained`, a job failed for a reason that they do not give."""
        self.say(text)


console = Console()


@contextmanager
def logging_to(path: Path) -> Iterator[None]:
    file = logging.FileHandler(path, "w", encoding="utf-8")
    file.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    log.addHandler(file)
    try:
        yield
    finally:
        log.removeHandler(file)
        with suppress(OSError):
            file.close()


@contextmanager
def job_log(path: str) -> Iterator[None]:
    stream = logging.StreamHandler()
    stream.setLevel(PROGRESS)
    log.addHandler(stream)
    log.setLevel(logging.INFO)
    logging.raiseExceptions = False  # a full disk should be reported once, by the write it stops
    with ExitStack() as stack:
        try:
            stack.enter_context(logging_to(Path(path)))
            yield
        except (QnuteError, OSError) as error:
            log.error("Error: %s", error)
            sys.exit(1)
        except MemoryError:
            log.error("Error: out of memory. Ask for more.")
            sys.exit(1)
        except KeyboardInterrupt:
            sys.exit(130)
        except Exception:
            log.exception("This is a fault in qnute; please report it.")
            sys.exit(1)
