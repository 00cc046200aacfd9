"""Export the circuit that prepares a stored run's last state, as OpenQASM 3 or QPY."""

import argparse
from pathlib import Path

from qnute.errors import InputError
from qnute.jobs.export import as_qasm, rebuild_circuit, write_circuit
from qnute.registry.loading import load_plugins


def main(parser: argparse.ArgumentParser, argv: list[str]) -> int:
    parser.add_argument("run_id", help="the run's id, or the start of it")
    parser.add_argument("-o", "--output", type=Path, help="default: print OpenQASM 3")
    parser.add_argument(
        "--format",
        choices=("qasm", "qpy"),
        help="default: by the output's suffix. Only QPY keeps the global phase",
    )
    parser.add_argument(
        "--kind",
        choices=("cumulative", "compressed"),
        help="every step's rotations, or a preparation of the last state; default: the run's own",
    )
    parser.add_argument("--results", type=Path, default="results", help="default: %(default)s")
    parser.add_argument("--plugins", nargs="+", default=[], help="those that the run used")
    arguments = parser.parse_args(argv)
    load_plugins(arguments.plugins)
    output = arguments.output
    form = arguments.format or ("qpy" if output and output.suffix.lower() == ".qpy" else "qasm")
    if output and output.is_dir():
        raise InputError(f"--output {output} is a folder. Give a file's name.")
    if form == "qpy" and output is None:
        raise InputError("QPY is binary, so it needs a file. Add --output circuit.qpy.")
    circuit = rebuild_circuit(arguments.results / "runs", arguments.run_id, arguments.kind)
    if output is None:
        print(as_qasm(circuit), end="")
    else:
        write_circuit(circuit, output, form)
    return 0
