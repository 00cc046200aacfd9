"""The `qnute` command. Each sub-command is a module, imported only when it is asked for."""

import argparse
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from qnute.errors import QnuteError
from qnute.provenance import VERSION

_COMMANDS = {
    "run": "run a study, writing under the current folder",
    "plan": "check a study, and list its runs and their cost",
    "check": "verify every stored run",
    "compare": "say whether two studies' results agree",
    "explore": "write a page on which to explore a study's results",
    "price": "price one contract",
    "circuit": "export a stored run's circuit",
}


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="qnute",
        description="Parameter studies of quantum non-unitary time evolution.",
        epilog="commands:\n" + "".join(f"  {name:9}{text}\n" for name, text in _COMMANDS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"qnute {VERSION}")
    parser.add_argument("command", choices=_COMMANDS, metavar="COMMAND", help="see below")
    parser.add_argument("rest", nargs=argparse.REMAINDER, metavar="...", help="see COMMAND --help")
    arguments = parser.parse_args(argv)
    module = import_module(f"qnute.cli.{arguments.command}")
    command = argparse.ArgumentParser(
        prog=f"qnute {arguments.command}", description=module.__doc__, allow_abbrev=False
    )
    try:
        return int(module.main(command, arguments.rest))
    except QnuteError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Interrupted. Run the same command again to carry on.", file=sys.stderr)
        return 130
    except BrokenPipeError:  # as in `qnute plan | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:  # such as a folder that is read-only
        print(f"Error: {error}. Check that path and its permissions.", file=sys.stderr)
        return 1
