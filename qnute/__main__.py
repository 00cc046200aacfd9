"""`python -m qnute`."""

import sys

from qnute.cli import main

sys.exit(main())
