"""One progress display in place of Snakemake's output, which stays in its log."""

import os
import re
import threading
import time
from typing import TextIO

from qnute.jobs.reporting import Console

_PROGRESS = re.compile(r"(\d+) of (\d+) steps \(.*\) done")
_LONG_RUN = re.compile(r"Run \w+: (step|waiting)")
_WORTH_SHOWING = re.compile("Error: |IBM|A qubit")
_FAULT = re.compile(r"Error|Exception|Traceback")
_END = "qnute: the end of the output"
_BAR_WIDTH = 30
# Away from a terminal there is a line for each such share of the jobs, or after so long a silence.
_SHARES, _QUIET_SECONDS = 10, 60
_MOST_FAULT_LINES = 15


class Display(Console):
    """Reads the standard error of this process, which its jobs inherit, through a pipe."""

    def __init__(self) -> None:
        self._out: TextIO = os.fdopen(os.dup(2), "w", encoding="utf-8", buffering=1)
        reading, writing = os.pipe()
        os.dup2(writing, 2)
        os.close(writing)
        self._lock = threading.RLock()
        self._held: list[str] = []
        self._running = self._concluded = self._bar_shown = False
        self._done = self._total = 0
        self._started = self._last_line = time.monotonic()
        self._reader = threading.Thread(target=self._read, args=(reading,), daemon=True)
        self._reader.start()

    def say(self, text: str) -> None:
        with self._lock:
            print("\r\x1b[K" * self._bar_shown + text, file=self._out)
            self._bar_shown, self._last_line = False, time.monotonic()

    def jobs_begin(self) -> None:
        self._running, self._started = True, time.monotonic()

    def conclude(self, text: str, *, explained: bool) -> None:
        self._stop_reading()
        self._concluded = True
        if not explained:
            first = next((at for at, line in enumerate(self._held) if _FAULT.search(line)), 0)
            self.say("\n".join(self._held[first:][:_MOST_FAULT_LINES]))
        self.say(text)

    def close(self) -> None:
        """If no study came to an end, Snakemake's own words are all there is, so show them."""
        self._stop_reading()
        if not self._concluded and self._held:
            self.say("\n".join(self._held))

    def _stop_reading(self) -> None:
        if self._reader.is_alive():
            os.write(2, f"\n{_END}\n".encode())
            self._reader.join()
            os.dup2(self._out.fileno(), 2)

    def _read(self, pipe: int) -> None:
        with open(pipe, encoding="utf-8", errors="replace", closefd=False) as lines:
            for line in map(str.rstrip, lines):
                if line == _END:
                    return
                if line:
                    self._take(line)

    def _take(self, line: str) -> None:
        if progress := _PROGRESS.search(line):
            before = self._done
            self._done, self._total = map(int, progress.groups())
            self._show(due=self._done * _SHARES // self._total > before * _SHARES // self._total)
        elif _LONG_RUN.match(line):
            self._show(note=line, due="waiting" in line)
        elif self._running and _WORTH_SHOWING.match(line):
            self.say(line)
        else:
            self._held.append(line)

    def _show(self, note: str = "", *, due: bool) -> None:
        seconds = int(time.monotonic() - self._started)
        count = f"{self._done} of {self._total} jobs, " if self._total else ""
        text = f"{count}{seconds // 60}:{seconds % 60:02}  {note}".rstrip()
        with self._lock:
            if self._out.isatty():
                filled = _BAR_WIDTH * self._done // max(self._total, 1)
                bar = f"{'█' * filled}{'·' * (_BAR_WIDTH - filled)} {text}"
                width = os.get_terminal_size(self._out.fileno()).columns or len(bar) + 1
                print(f"\r\x1b[K{bar[: width - 1]}", end="", file=self._out, flush=True)
                self._bar_shown = True
            elif due or time.monotonic() - self._last_line > _QUIET_SECONDS:
                self.say(text)
