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
FILE_OPTIONS = ("--certificate", "--export")
CHECK_OPTIONS = (
    *INPUT_OPTIONS,
    "--bounds",
    "--tighten",
    "--solver",
    "--time-limit",
    *MODEL_OPTIONS,
    *FILE_OPTIONS,
)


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
    else:
        draw = periods.lines if isinstance(result, acverify.PeriodsResult) else view.lines
        console.show(draw(result, _repair_command(parsed)) + written_lines(parsed, result))  # type: ignore[arg-type]
    warn(periods.warnings(result))
    return EXIT_CODES[result.verdict]


def written_lines(parsed: argparse.Namespace, result: Any) -> list[str]:
    lines = []
    if parsed.certificate:
        command = shlex.join(["acverify", "audit", parsed.certificate])
        lines.append(f"Wrote {parsed.certificate}. To recheck it: {command}")
    if parsed.export:
        feasible = result.verdict == "feasible"
        lines.append(
            f"Wrote {parsed.export}."
            if feasible
            else f"{parsed.export} was not written: there is no AC solution."
        )
    return lines


def _repair_command(parsed: argparse.Namespace) -> str:
    given = keywords(parsed)
    words = [given["topology"]] if "topology" in given else []
    for flag in (*INPUT_OPTIONS[1:], *MODEL_OPTIONS, *READING_FLAGS):
        if (name := flag[2:].replace("-", "_")) in given:
            words += [flag, given[name]]
    return shlex.join(["acverify", "repair", *words])
