"""What the workflow tells its user. `qnute run` puts its progress display in the way."""

import sys


class Console:
    def say(self, text: str) -> None:
        print(text, file=sys.stderr, flush=True)

    def jobs_begin(self) -> None:
        """Snakemake has found nothing wrong, and is about to run jobs."""

    def conclude(self, text: str, *, explained: bool) -> None:
        """The last words. Without `explained`, a job failed for a reason that they do not give."""
        self.say(text)


current = Console()
