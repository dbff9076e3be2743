"""`acverify survey`."""

import argparse

import acverify
from acverify.cli.common import (
    DONE,
    MODEL_OPTIONS,
    WORKER_OPTIONS,
    add_options,
    keywords,
    print_json,
)
from acverify.cli.console import Console, warn
from acverify.cli.reading import add_reading_options

EXAMPLE = "acverify survey --case ieee118_ots_ac --samples 200 --lines 1-3 --out survey"


def configure(parser: argparse.ArgumentParser) -> None:
    shared = ("topology", "--case", "--switchable", "--solver", *MODEL_OPTIONS, *WORKER_OPTIONS)
    add_options(parser, *shared, "--time-limit", time_limit="for the whole command (default: none)")
    group = parser.add_argument_group("the survey")
    add = group.add_argument
    add("--out", metavar="DIR", required=True, help="its folder; a second run there goes on")
    add("--samples", metavar="N", type=int, help="how many (default: as last asked, or 1000)")
    add("--exhaustive", action="store_true", help="every topology, in place of samples")
    add("--lines", metavar="A-B", help="how many lines a sample opens (default: 1-10)")
    add_options(group, "--seed")
    add("--distinct", action="store_true", help="no topology twice")
    add("--connected", action="store_true", help="only topologies that do not split the network")
    add("--effort", metavar="LEVEL", help="low (to SOCP), medium (to SDP) or high (default: all)")
    add("--sample-limit", metavar="SECONDS", type=float, help="for one sample (default: 60)")
    add_reading_options(parser)


def run(parsed: argparse.Namespace) -> int:
    from acverify.render import survey as view

    with Console(None) as console:
        result = acverify.survey(**keywords(parsed), progress=console)
    if parsed.json:
        print_json(result.to_dict())
    else:
        console.show(view.lines(result, parsed.out))
    warn(result.warnings)
    return DONE
