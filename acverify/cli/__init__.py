"""The command line. Each command parses, calls the function of its name, and renders.

A command's module has an `EXAMPLE`, `configure(parser)` and `run(parsed)`. Only the one that is
asked for is imported, which keeps the start quick.
"""

import argparse
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module

from acverify.version import __version__

COMMANDS = {
    "check": "say whether a topology runs in AC, and bound its cost",
    "switch": "find the lines to open for the cheapest DC dispatch",
    "repair": "go from a candidate that does not run in AC to one that does",
    "optimize": "search for the cheapest AC topology, and bound all the others",
    "audit": "recheck a certificate, with no solver",
    "gaps": "report the optimality gaps of many cases and topologies",
    "survey": "count the random topologies that run in DC, in AC, in both or in neither",
    "congest": "raise the loads of a case until its network is full",
    "cases": "list the cases that can be named without a path",
}
_EPILOG = """example:
  acverify check --case three_bus_capacity --open 2-3

Exit codes: 0 feasible or done, 1 fault, 2 bad input, 3 infeasible, 4 unknown."""
_BLAS_THREADS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def main() -> int:
    """The entry point. It sets up the process, which `run` leaves alone."""
    # The default action needs no Python code to run, so it stops a native solver too.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if hasattr(signal, "SIGPIPE"):
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    for name in _BLAS_THREADS:  # the matrices are sparse or small: more threads only slow them
        os.environ.setdefault(name, "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    return run(sys.argv[1:])


def run(arguments: Sequence[str]) -> int:
    chosen = next((word for word in arguments if word in COMMANDS), None)
    parsed = _parser(chosen).parse_args(arguments)
    from acverify.cli.common import guarded

    return guarded(parsed)


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    # No abbreviations: a flag added later could make one ambiguous, and break a script.
    parser = argparse.ArgumentParser(
        prog="acverify",
        description="Checks whether a DC transmission-switching topology runs in AC.",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"acverify {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        if name == chosen:
            module = import_module(f"acverify.cli.{name}")
            module.configure(command)
            command.add_argument("--json", action="store_true", help="print one JSON document")
            command.epilog = f"example:\n  {module.EXAMPLE}"
            command.set_defaults(run=module.run)
    return parser
