"""`acverify switch`."""

import argparse
import shlex
from typing import Any

import acverify
from acverify.cli.common import DONE, UNKNOWN, add_options, keywords, print_json
from acverify.cli.console import Console, warn
from acverify.cli.reading import add_reading_options
from acverify.cli.security import add_outage_options

EXAMPLE = "acverify switch --case ieee118_ots --max-open 1 -o topology.json"
_FLAGS: dict[str, dict[str, Any]] = {
    "--screen": {
        "metavar": "NAME",
        "nargs": "?",
        "const": "delta-abc",
        "help": "narrow the switchable lines by delta-abc (if no name follows), capacity, "
        "reactance, centrality or random (default: none)",
    },
    "--gap": {
        "metavar": "FRACTION",
        "type": float,
        "help": "stop when the cost is this close to the lower bound (default: 1e-6)",
    },
    "--solver": {"metavar": "NAME", "help": "highs (default), or any Pyomo solver"},
    "--allow-islands": {"action": "store_true", "help": "let the topology split the network"},
}


def configure(parser: argparse.ArgumentParser) -> None:
    add_options(parser, "topology", "--case", "--time-limit", "--rating", "--dc-model", "--output")
    add_options(parser, "--switchable", "--max-open", "--screen-size", "--seed")
    for flag, settings in _FLAGS.items():
        parser.add_argument(flag, **settings)
    group = parser.add_argument_group("N-1 security, in DC")
    group.add_argument(
        "--n-1", action="store_true", help="the dispatch must survive each single outage"
    )
    add_outage_options(group)
    add_reading_options(parser)


def run(parsed: argparse.Namespace) -> int:
    from acverify.render import switch as view

    with Console(None) as console:
        result = acverify.switch(**keywords(parsed), progress=console)
    if parsed.json:
        print_json(result.to_dict())
    else:
        console.show(view.lines(result, _check_command(parsed)))
    warn(view.warnings(result))
    return UNKNOWN if any(period.cost is None for period in view.periods_of(result)) else DONE


def _check_command(parsed: argparse.Namespace) -> str | None:
    if parsed.output is None:
        return None
    words = ["acverify", "check", parsed.output]
    for flag, value in (("--rating", parsed.rating), ("--dc-model", parsed.dc_model)):
        words += [flag, value] if value else []
    return shlex.join(words)
