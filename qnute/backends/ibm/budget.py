"""What the runs of a study share: its QPU seconds, and the rate at which jobs may be sent."""

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from qnute.backends.ibm.journal import Journal, locked
from qnute.errors import HardwareError

MOST_JOBS_A_MINUTE = 5
# A job reaches the service a little after its time was noted.
_MINUTE_WITH_MARGIN = 62.0
_log = logging.getLogger("qnute")


class Budget:
    def __init__(self, seconds: float, journals: Sequence[Path]) -> None:
        self._seconds = seconds
        self._journals = [Journal(path) for path in journals]

    @contextmanager
    def spending(self, seconds: float) -> Iterator[float]:
        """Wait for a job's turn, and yield what is left if that covers its `seconds`.

        The caller journals the seconds and the time inside the block, where no other run can be.
        """
        with locked(self._journals[0].path.with_name("budget"), wait=True):
            for journal in self._journals:
                journal.refresh()
            spent = sum(journal.seconds() for journal in self._journals)
            if spent + seconds > self._seconds:
                raise HardwareError(
                    f"Stopped within qpu_budget: {self._seconds:g}. The study has used "
                    f"{spent:.1f} s, and the next job needs about {seconds:.1f} s. All counts "
                    "so far are saved. Raise qpu_budget and run again to carry on from here."
                )
            self._wait_for_turn()
            yield self._seconds - spent

    def _wait_for_turn(self) -> None:
        sent = sorted(
            moment
            for journal in self._journals
            for entry in journal.entries.values()
            for moment in entry.get("sent_at", ())
        )
        if len(sent) < MOST_JOBS_A_MINUTE:
            return
        # Another machine's clock may be ahead of this one's.
        age = max(time.time() - sent[-MOST_JOBS_A_MINUTE], 0)
        if (pause := _MINUTE_WITH_MARGIN - age) > 0:
            _log.info("Waiting %.0f s, as IBM takes %d jobs a minute.", pause, MOST_JOBS_A_MINUTE)
            time.sleep(pause)
