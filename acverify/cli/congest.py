"""`acverify congest`."""

import argparse

import acverify
from acverify.cli.common import DONE, UNKNOWN, add_options, keywords, print_json
from acverify.cli.console import Console, warn
from acverify.cli.reading import add_reading_options

EXAMPLE = "acverify congest --case ieee118_ots_ac -o congested.m"


def configure(parser: argparse.ArgumentParser) -> None:
    shared = ("topology", "--case", "--output", "--time-limit", "--flow-limit", "--rating")
    add_options(
        parser,
        *shared,
        output="write the MATPOWER case: .m or .mat",
        flow_limit="what ratings limit: apparent (default, as in MATPOWER), real or current",
    )
    parser.add_argument(
        "--narrow",
        metavar="PERCENT",
        type=float,
        help="of each voltage range, held back while the loads grow (default: 2)",
    )
    add_reading_options(parser)


def run(parsed: argparse.Namespace) -> int:
    from acverify.render import congest as view

    with Console(None) as console:
        result = acverify.congest(**keywords(parsed), progress=console)
    if parsed.json:
        print_json(result.to_dict())
    else:
        console.show(view.lines(result, parsed.output))
    warn(result.warnings)
    return DONE if result.ac else UNKNOWN
