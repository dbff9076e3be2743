"""`acverify optimize`."""

import argparse
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import acverify
from acverify.cli.check import add_bound_options, written_lines
from acverify.cli.common import (
    DONE,
    FILE_OPTIONS,
    INFEASIBLE,
    INPUT_OPTIONS,
    MODEL_OPTIONS,
    UNKNOWN,
    WORKER_OPTIONS,
    add_options,
    keywords,
    print_json,
    worst,
)
from acverify.cli.console import Console, warn
from acverify.cli.reading import add_reading_options

EXAMPLE = "acverify optimize --case ieee118_ots_ac --max-open 3 --time-limit 30 -o best.json"


def configure(parser: argparse.ArgumentParser) -> None:
    shared = ("--bounds", "--solver", "--time-limit", *MODEL_OPTIONS, *FILE_OPTIONS)
    add_options(parser, *INPUT_OPTIONS, *shared, "--output", *WORKER_OPTIONS)
    group = parser.add_argument_group("the search")
    add_options(group, "--switchable", "--max-open", "--seed")
    group.add_argument(
        "--start", metavar="LIST", help="of unswitched,candidate,dc-ots (default: the first two)"
    )
    group = parser.add_argument_group("the bound over all topologies")
    group.add_argument(
        "--no-ots-bound", dest="ots_bound", action="store_false", help="give its time to the search"
    )
    add_bound_options(group)
    add_reading_options(parser)


def run(parsed: argparse.Namespace) -> int:
    from acverify.render import optimize as view
    from acverify.render import periods

    with Console(None) as console, _one_gentle_interrupt():
        result = acverify.optimize(**keywords(parsed), progress=console)
    if parsed.json:
        print_json(result.to_dict())
    else:
        console.show(view.lines(result, parsed.output) + written_lines(parsed, result))
    warn(periods.warnings(result))
    return worst(map(_exit_code, getattr(result, "periods", (result,))))


def _exit_code(result: Any) -> int:
    """One infeasible topology proves nothing of the others."""
    if result.verdict == "feasible":
        return DONE
    return INFEASIBLE if result.ots_bound and result.ots_bound.status == "infeasible" else UNKNOWN


@contextmanager
def _one_gentle_interrupt() -> Iterator[None]:
    """The first Ctrl-C ends the search, and the second the program."""

    def interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        print("\nFinishing with the best so far. Press Ctrl-C again to quit.", file=sys.stderr)
        raise KeyboardInterrupt

    before = signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
