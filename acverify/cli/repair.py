"""`acverify repair`."""

import argparse
from typing import Any

import acverify
from acverify.cli.check import CHECK_OPTIONS, written_lines
from acverify.cli.common import DONE, EXIT_CODES, UNKNOWN, add_command, keywords, print_json
from acverify.cli.console import Console, warn
from acverify.cli.reading import add_reading_options
from acverify.cli.security import add_security_options


def add_parser(commands: Any) -> None:
    summary = "go from a candidate that does not run in AC to one that does"
    parser = add_command(
        commands, "repair", summary, run, *CHECK_OPTIONS, "--html", "--workers", "--scheduler"
    )
    parser.epilog = "example: acverify repair --case ieee118_ots_ac --max-open 1 -o repaired.json"
    add = parser.add_argument_group("the loop").add_argument
    add("-o", "--output", metavar="FILE", help="write the result as a topology.json")
    add("--rule", help="the line to remove: max-r (default), min-r, max-x, min-x, random or cause")
    add("--until", metavar="GOAL", help="feasible (default), or saving: no dearer than unswitched")
    add("--seed", metavar="N", type=int, help="for the random rule and screen (default: 0)")
    add("--switchable", metavar="LIST", action="append", help="the branches that may be opened")
    add("--max-open", metavar="J", type=int, help="the most lines that DC-OTS may open")
    add("--screen", metavar="NAME", help="picks the lines, given only a case (default: delta-abc)")
    add("--screen-size", metavar="N", type=int, help="how many lines the screen picks")
    add("--ots-solver", metavar="NAME", help="for DC-OTS: highs (default), or any Pyomo solver")
    add_security_options(parser, "go on until the switching makes no secure outage insecure")
    add_reading_options(parser)


def run(parsed: argparse.Namespace) -> int:
    from acverify.render import periods
    from acverify.render import repair as view
    from acverify.studies.repair_result import succeeded

    with Console(None if parsed.json else view.growing_lines) as console:
        result = acverify.repair(**keywords(parsed), progress=console)
    if parsed.json:
        print_json(result.to_dict())
    else:
        console.show(view.lines(result, parsed.output) + written_lines(parsed, result))
    warn(periods.warnings(result))
    if result.verdict != "feasible":
        return EXIT_CODES[result.verdict]
    return DONE if all(map(succeeded, getattr(result, "periods", (result,)))) else UNKNOWN
