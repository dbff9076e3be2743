"""`acverify repair`."""

import argparse

import acverify
from acverify.cli.check import CHECK_OPTIONS, without_prices, written_lines
from acverify.cli.common import DONE, EXIT_CODES, UNKNOWN, add_options, keywords, print_json
from acverify.cli.console import Console, warn
from acverify.cli.reading import add_reading_options
from acverify.cli.security import add_security_options

EXAMPLE = "acverify repair --case ieee118_ots_ac --max-open 1 -o repaired.json"


def configure(parser: argparse.ArgumentParser) -> None:
    add_options(parser, *CHECK_OPTIONS, "--output")
    group = parser.add_argument_group("the loop")
    add = group.add_argument
    add("--rule", help="the line to remove: max-r (default), min-r, max-x, min-x, random or cause")
    add("--until", metavar="GOAL", help="feasible (default), or saving: no dearer than unswitched")
    add("--screen", metavar="NAME", help="picks the lines, given only a case (default: delta-abc)")
    add_options(group, "--screen-size", "--switchable", "--max-open", "--seed")
    add("--ots-solver", metavar="NAME", help="for DC-OTS: highs (default), or any Pyomo solver")
    add_security_options(parser, "go on until the switching makes no secure outage insecure")
    add_reading_options(parser)


def run(parsed: argparse.Namespace) -> int:
    from acverify.render import periods
    from acverify.render import repair as view
    from acverify.studies.repair.result import succeeded

    with Console(None if parsed.json else view.growing_lines) as console:
        result = acverify.repair(**keywords(parsed), progress=console)
    if parsed.json:
        print_json(result.to_dict())
    else:
        result = without_prices(result)
        console.show(view.lines(result, parsed.output) + written_lines(parsed, result))
    warn(periods.warnings(result))
    if result.verdict != "feasible":
        return EXIT_CODES[result.verdict]
    checks = result.periods if isinstance(result, acverify.PeriodsResult) else (result,)
    return DONE if all(map(succeeded, checks)) else UNKNOWN
