"""`acverify check`."""

import argparse
import shlex
from typing import Any

import acverify
from acverify.cli.common import add_command, keywords, print_json, shared_option
from acverify.cli.console import Console, warn
from acverify.cli.market import add_market_options
from acverify.cli.reading import READING_FLAGS, add_reading_options
from acverify.cli.security import add_security_options, exit_code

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
_OWN_OPTIONS = ("--html", "--workers", "--scheduler")


def add_parser(commands: Any) -> None:
    summary = "say whether a topology runs in AC, and bound its cost"
    parser = add_command(commands, "check", summary, run, *CHECK_OPTIONS, *_OWN_OPTIONS)
    parser.epilog = "example: acverify check --case three_bus_capacity --open 2-3 --html check.html"
    add_security_options(parser, "exit 3 if an outage is insecure, and 4 if one is unsettled")
    add_market_options(parser)
    add = parser.add_argument_group("the bound over all topologies").add_argument
    add("--ots-bound", action="store_true", help="say how much of the possible saving is captured")
    add("--max-open", metavar="K", type=int, help="bound only topologies with so many lines open")
    add("--switchable", **shared_option("--switchable"))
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
        console.show(
            draw(_shown(parsed, result), _repair_command(parsed)) + written_lines(parsed, result)
        )
    warn(periods.warnings(result))
    return exit_code(result, parsed.require_secure)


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
    if getattr(parsed, "html", None):
        lines.append(f"Wrote {parsed.html}.")
    return lines


def _shown(parsed: argparse.Namespace, result: Any) -> Any:
    """Prices that were worked out only for the page are left to it."""
    from dataclasses import replace

    return result if parsed.prices or parsed.ftr else replace(result, market=None)


def _repair_command(parsed: argparse.Namespace) -> str:
    given = keywords(parsed)
    words = [given["topology"]] if "topology" in given else []
    for flag in (*INPUT_OPTIONS[1:], *MODEL_OPTIONS, *READING_FLAGS):
        if (name := flag[2:].replace("-", "_")) in given:
            words += [flag, given[name]]
    return shlex.join(["acverify", "repair", *words])
