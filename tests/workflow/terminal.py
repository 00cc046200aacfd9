"""Running a command as if someone had typed it."""

import os
import pty
import subprocess
from contextlib import suppress


def on_a_terminal(command, folder, **environment):
    """Returns all that the command showed."""
    ours, theirs = pty.openpty()
    options = {"cwd": folder, "env": os.environ | environment}
    with subprocess.Popen(command, stdout=theirs, stderr=theirs, **options):
        os.close(theirs)
        shown = b""
        with suppress(OSError):
            while chunk := os.read(ours, 4096):
                shown += chunk
    os.close(ours)
    return shown.decode()
