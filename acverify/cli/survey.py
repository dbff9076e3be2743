"""`acverify survey`."""

import argparse
from typing import Any

import acverify
from acverify.cli.common import DONE, add_command, keywords, print_json
from acverify.cli.console import Console, warn
from acverify.cli.reading import add_reading_options

_SHARED = ("topology", "--case", "--switchable", "--workers", "--scheduler", "--solver")
_LIMITS = ("--flow-limit", "--rating", "--dc-model")


def add_parser(commands: Any) -> None:
    summary = "count the random topologies that run in DC, in AC, in both or in neither"
    parser = add_command(commands, "survey", summary, run, *_SHARED, *_LIMITS)
    parser.epilog = "example: acverify survey --case case57 --samples 1000 --out survey57"
    add = parser.add_argument_group("the survey").add_argument
    add("--out", metavar="DIR", required=True, help="its folder; a second run there goes on")
    add("--samples", metavar="N", type=int, help="how many (default: as last asked, or 1000)")
    add("--exhaustive", action="store_true", help="every topology, in place of samples")
    add("--lines", metavar="A-B", help="how many lines a sample opens (default: 1-10)")
    add("--seed", metavar="N", type=int, help="decides the samples (default: 0)")
    add("--distinct", action="store_true", help="no topology twice")
    add("--connected", action="store_true", help="only topologies that do not split the network")
    add("--effort", metavar="LEVEL", help="low (to SOCP), medium (to SDP) or high (default: all)")
    seconds: dict[str, Any] = {"metavar": "SECONDS", "type": float}
    add("--sample-limit", **seconds, help="for one sample, which is then unknown (default: 60)")
    add("--time-limit", **seconds, help="for the whole command (default: none)")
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
