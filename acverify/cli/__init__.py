"""The command line. Each command parses, calls the function of its name, and renders."""

import argparse
import contextlib
import os
import signal
import sys
import traceback
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec

from acverify import __version__
from acverify.cli.common import BAD_INPUT, FAULT
from acverify.errors import InputError
from acverify.phrases import counted
from acverify.render.text import printable

_COMMANDS = ("check", "switch", "repair", "optimize", "audit", "gaps", "survey", "congest", "cases")
_MOST_PROBLEMS = 200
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
        with contextlib.suppress(AttributeError):
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    return run(sys.argv[1:])


def run(arguments: Sequence[str]) -> int:
    parsed = _parser().parse_args(arguments)
    try:
        return parsed.run(parsed)
    except InputError as error:
        for problem in error.problems[:_MOST_PROBLEMS]:
            print(f"error: {printable(problem)}", file=sys.stderr)
        if (more := len(error.problems) - _MOST_PROBLEMS) > 0:
            print(f"error: and {counted(more, 'more problem')}.", file=sys.stderr)
        return BAD_INPUT
    except Exception:
        traceback.print_exc()
        print("This is a fault in acverify, not a verdict. Please report it.", file=sys.stderr)
        return FAULT


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="acverify",
        description="Checks whether a DC transmission-switching topology runs in AC.",
        epilog="Exit codes: 0 feasible or done, 1 fault, 2 bad input, 3 infeasible, 4 unknown.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"acverify {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in _COMMANDS:
        if find_spec(f"acverify.cli.{command}"):
            import_module(f"acverify.cli.{command}").add_parser(commands)
    return parser
