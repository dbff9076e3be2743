"""`acverify check`."""

import argparse
import shlex
from typing import Any

import acverify
from acverify.cli.common import (
    FILE_OPTIONS,
    INPUT_OPTIONS,
    MODEL_OPTIONS,
    WORKER_OPTIONS,
    add_options,
    keywords,
    print_json,
)
from acverify.cli.console import Console, warn
from acverify.cli.reading import READING_FLAGS, add_reading_options
from acverify.cli.security import add_security_options, exit_code

EXAMPLE = "acverify check --case three_bus_capacity --open 2-3 --html check.html"
CHECK_OPTIONS = (
    *INPUT_OPTIONS,
    "--bounds",
    "--tighten",
    "--solver",
    "--time-limit",
    *MODEL_OPTIONS,
    *FILE_OPTIONS,
    *WORKER_OPTIONS,
)


def configure(parser: argparse.ArgumentParser) -> None:
    add_options(parser, *CHECK_OPTIONS)
    add_security_options(parser, "exit 3 if an outage is insecure, and 4 if one is unsettled")
    add = parser.add_argument_group("prices").add_argument
    add("--prices", action="store_true", help="nodal prices and payments, and who gains")
    add("--ftr", metavar="FILE", help="test these transmission rights: source, sink, mw and type")
    group = parser.add_argument_group("the bound over all topologies")
    group.add_argument(
        "--ots-bound", action="store_true", help="say how much of the possible saving is captured"
    )
    add_options(group, "--switchable", "--max-open")
    add_bound_options(group)
    add_reading_options(parser)


def add_bound_options(group: Any) -> None:
    add = group.add_argument
    add("--ots-relaxation", metavar="NAME", help="auto (default), nf, socp, qc or sdp")
    add("--mip-solver", metavar="NAME", help="scip or mosek: add its own bound, which is unchecked")


def run(parsed: argparse.Namespace) -> int:
    from acverify.render import check as view
    from acverify.render import periods

    with Console(None if parsed.json else view.growing_lines) as console:
        result: Any = acverify.check(**keywords(parsed), progress=console)
    if parsed.json:
        print_json(result.to_dict())
    else:
        result = result if parsed.prices or parsed.ftr else without_prices(result)
        draw: Any = periods.lines if isinstance(result, acverify.PeriodsResult) else view.lines
        console.show(draw(result, _repair_command(parsed)) + written_lines(parsed, result))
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
    if parsed.html:
        lines.append(f"Wrote {parsed.html}.")
    return lines


def without_prices(result: Any) -> Any:
    """Prices that were worked out only for the page are left to it, with their warnings."""
    from dataclasses import replace

    if isinstance(result, acverify.PeriodsResult):
        return replace(result, market=None, periods=tuple(map(without_prices, result.periods)))
    theirs = result.market.warnings if result.market else ()
    others = tuple(each for each in result.warnings if each not in theirs)
    return replace(result, market=None, warnings=others)


def _repair_command(parsed: argparse.Namespace) -> str:
    given = keywords(parsed)
    words = [given["topology"]] if "topology" in given else []
    for flag in (*INPUT_OPTIONS[1:], *MODEL_OPTIONS, *READING_FLAGS):
        if (name := flag[2:].replace("-", "_")) in given:
            words += [flag, given[name]]
    return shlex.join(["acverify", "repair", *words])
