import os
import signal

# One thread each, as in a job: test processes run side by side.
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("RAYON_NUM_THREADS", "1")

import pytest
from hypothesis import settings

# A shell's background job ignores Ctrl-C, and so would every process that the tests start.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, database=None, deadline=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _forget_plugins():
    from qnute.registry import REGISTRY  # noqa: PLC0415 (after the threads are set)

    with REGISTRY.including():
        yield
