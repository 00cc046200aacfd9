"""What the workflow and its jobs tell their user, and how a job ends without a traceback.

A job's messages go to standard error, unless `qnute run` has opened an *inbox* for its display.
That is a folder among the results, so cluster jobs reach it too, and each message is a file in it.
"""

import json
import logging
import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from qnute.errors import QnuteError, StoreError
from qnute.store.atomic import write_text

PROGRESS = logging.INFO + 5  # the level of a message that the next one outdates
INBOX_VARIABLE = "QNUTE_INBOX"

log = logging.getLogger("qnute")


class Console:
    """The workflow's user. `qnute run` puts its display in this one's place."""

    def jobs_begin(self, study_folder: Path) -> None:
        """Snakemake has found nothing wrong, and is about to run jobs."""

    def conclude(self, summary: str, *, explained: bool) -> None:
        """Without `explained`, a job failed for a reason that the summary does not give."""
        print(summary, file=sys.stderr, flush=True)


console = Console()


class _ToUser(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        text, inbox = self.format(record).rstrip(), os.environ.get(INBOX_VARIABLE, "")
        if os.path.isdir(inbox):
            with suppress(StoreError):  # such as a full disk
                path = Path(inbox, f"{time.time_ns()}_{os.getpid()}.json")
                return write_text(path, json.dumps({"level": record.levelno, "text": text}))
        print(text, file=sys.stderr, flush=True)


@contextmanager
def logging_to(path: Path) -> Iterator[None]:
    file = logging.FileHandler(path, "w", encoding="utf-8")
    file.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    logging.root.addHandler(file)
    try:
        yield
    finally:
        logging.root.removeHandler(file)
        with suppress(OSError):
            file.close()


@contextmanager
def job_log(path: str) -> Iterator[None]:
    # The root also hears Python's warnings, and the loggers of plug-ins and libraries.
    logging.root.addHandler(_ToUser(PROGRESS))
    logging.captureWarnings(True)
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
