"""One progress display in place of Snakemake's output, which stays in its log.

To Snakemake this module is a logger plugin. What jobs write to standard error passes it by.
"""

import atexit
import io
import json
import logging
import os
import shutil
import sys
import tempfile
import threading
import time
from pathlib import Path

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent
from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

from qnute.jobs import reporting

_BAR_WIDTH, _CLEAR_LINE = 30, "\r\x1b[K"
# Away from a terminal there is a line for each such share of the jobs, or after so long a silence.
_SHARES, _QUIET_SECONDS = 10, 60
_INBOX_SECONDS = 0.2
_MOST_FAULT_LINES = 15


def stand_by() -> list[str]:
    """Returns the options with which Snakemake starts the display."""
    LoggerPluginRegistry().register_plugin("qnute", sys.modules[__name__])
    # Until it has a logger Snakemake only names its profiles, unless it refuses its options.
    sys.stderr = early = io.StringIO()
    atexit.register(lambda: sys.stderr is early and os.write(2, early.getvalue().encode()))
    return ["--logger", "qnute"]


class LogHandler(LogHandlerBase, reporting.Console):
    writes_to_file = has_filter = has_formatter = needs_rulegraph = False

    @property
    def writes_to_stream(self) -> bool:
        return not self.common_settings.dryrun  # for which Snakemake prints as usual

    def __post_init__(self) -> None:
        sys.stderr = sys.__stderr__  # see `stand_by`
        self._held: list[logging.LogRecord] = []
        self._said: set[str] = set()
        self._done = self._total = 0
        self._started = self._last_line = time.monotonic()
        self._reader, self._ended = threading.Thread(), threading.Event()
        if self.writes_to_stream:
            reporting.console = self
            atexit.register(self._finish)  # runs after the workflow's own, which concludes

    def emit(self, record: logging.LogRecord) -> None:
        fields = vars(record)
        if fields.get("event") == LogEvent.PROGRESS:
            before, self._done, self._total = self._done, fields["done"], fields["total"]
            self._draw(due=self._done * _SHARES // self._total > before * _SHARES // self._total)
        else:
            self._held.append(record)

    def jobs_begin(self, study_folder: Path) -> None:
        study_folder.mkdir(parents=True, exist_ok=True)
        inbox = Path(tempfile.mkdtemp(prefix=".inbox_", dir=study_folder.absolute()))
        os.environ[reporting.INBOX_VARIABLE], self._started = str(inbox), time.monotonic()
        self._reader = threading.Thread(target=self._read, args=(inbox,), daemon=True)
        self._reader.start()

    def conclude(self, summary: str, *, explained: bool) -> None:
        errors = [record for record in self._held if record.levelno >= logging.ERROR]
        self._held = [] if explained else errors
        self._finish(_MOST_FAULT_LINES)
        self._say(summary)

    def _finish(self, most_lines: int | None = None) -> None:
        """If no study was concluded, as after --unlock, Snakemake's words are all there is."""
        self._ended.set()
        if self._reader.is_alive():
            self._reader.join()
        if lines := "\n".join(map(self.format, self._held)).splitlines():
            self._say("\n".join(lines[:most_lines]))
        self._held = []

    def _read(self, inbox: Path) -> None:
        ended = False
        while not ended:
            ended = self._ended.wait(_INBOX_SECONDS)
            for path in sorted(inbox.glob("*.json")):
                self._take(**json.loads(path.read_bytes()))
                path.unlink()
        shutil.rmtree(inbox, ignore_errors=True)

    def _take(self, level: int, text: str) -> None:
        if level == reporting.PROGRESS:
            self._draw(note=text, due=False)
        elif text not in self._said:  # a thousand jobs may have the same warning
            self._said.add(text)
            self._say(text)

    def _say(self, text: str) -> None:
        sys.stderr.write(f"{_CLEAR_LINE * sys.stderr.isatty()}{text}\n")
        self._last_line = time.monotonic()

    def _draw(self, note: str = "", *, due: bool) -> None:
        seconds = int(time.monotonic() - self._started)
        count = f"{self._done} of {self._total} jobs, " if self._total else ""
        text = f"{count}{seconds // 60}:{seconds % 60:02}  {note}".rstrip()
        if sys.stderr.isatty():
            filled = _BAR_WIDTH * self._done // max(self._total, 1)
            bar = f"{'█' * filled}{'·' * (_BAR_WIDTH - filled)} {text}"
            # It fills its line, so that whatever else a job prints starts on the next.
            width = os.get_terminal_size(sys.stderr.fileno()).columns or len(bar)
            print(_CLEAR_LINE + bar[:width].ljust(width), end="", file=sys.stderr, flush=True)
        elif due or time.monotonic() - self._last_line > _QUIET_SECONDS:
            self._say(text)
