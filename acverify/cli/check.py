"""`acverify check`."""

import argparse
import shlex
from typing import Any

import acverify
from acverify.cli.common import EXIT_CODES, add_command, keywords, print_json
from acverify.cli.console import Console, warn
from acverify.cli.reading import READING_FLAGS, add_reading_options

MODEL_OPTIONS = ("--flow-limit", "--rating", "--dc-model")
INPUT_OPTIONS = ("topology", "--case", "--open", "--close")
CHECK_OPTIONS = (*INPUT_OPTIONS, "--bounds", "--solver", "--time-limit", *MODEL_OPTIONS)


def add_parser(commands: Any) -> None:
    summary = "say whether a topology runs in AC, and bound its cost"
    parser = add_command(commands, "check", summary, run, *CHECK_OPTIONS)
    add_reading_options(parser)


def run(parsed: argparse.Namespace) -> int:
    from acverify.render import check as view
    from acverify.render import periods

    with Console(None if parsed.json else view.growing_lines) as console:
        result = acverify.check(**keywords(parsed), progress=console)
    if parsed.json:
        print_json(result.to_dict())
    elif isinstance(result, acverify.PeriodsResult):
        console.show(periods.lines(result, _repair_command(parsed)))
    else:
        console.show(
            view.growing_lines(result) + view.closing_lines(result, _repair_command(parsed))
        )
    warn(periods.warnings(result))
    return EXIT_CODES[result.verdict]


def _repair_command(parsed: argparse.Namespace) -> str:
    given = keywords(parsed)
    words = [given["topology"]] if "topology" in given else []
    for flag in (*INPUT_OPTIONS[1:], *MODEL_OPTIONS, *READING_FLAGS):
        if (name := flag[2:].replace("-", "_")) in given:
            words += [flag, given[name]]
    return shlex.join(["acverify", "repair", *words])
